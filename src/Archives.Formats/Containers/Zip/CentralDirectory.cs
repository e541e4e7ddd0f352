namespace Archives.Formats.Containers.Zip;

/// <summary>
/// The directory of an archive that seeks, as entries in the order of their data. It is read through a window, and
/// needs an index only if its records are in another order.
/// </summary>
internal sealed class CentralDirectory : IDisposable
{
    private const int SmallestWindow = 256 << 10;
    private const int LargestWindow = 4 << 20;
    private const int ScatteredRead = 512;
    private const int IndexEntrySize = 2 * sizeof(long);

    private readonly PeekStream _source;
    private readonly FormatContext _context;
    private readonly Owners _owners;
    private readonly PooledBuffer<byte> _window = new();
    private readonly int _windowCapacity;
    private MemoryLease? _lease;
    private long _windowStart;
    private int _windowLength;
    private long _firstEntry = long.MaxValue;
    private long[]? _order;
    private long _taken;
    private long _position;
    private ZipEntry _next;
    private bool _hasNext;
    private long _dropped;
    private string? _firstDropped;

    private CentralDirectory(PeekStream source, FormatContext context, EndRecord end, long start)
    {
        _source = source;
        _context = context;
        _owners = new Owners(context);
        EndRecord = end;
        Start = start;
        _position = start;
        int wanted = (int)Math.Min(end.Start - start, LargestWindow);
        _windowCapacity = TryLease(wanted) ? wanted : SmallestWindow;
    }

    public EndRecord EndRecord { get; }

    public long Start { get; }

    public long End { get; private set; }

    public long Count { get; private set; }

    /// <summary>
    /// Where the stored offsets count from. It is not 0 if bytes were put before a finished archive, or cut from its
    /// front.
    /// </summary>
    public long Origin => Start - EndRecord.DirectoryOffset;

    /// <summary>Returns null if there is no directory that can be trusted.</summary>
    /// <remarks>
    /// If the source starts with an entry, a directory that counts from further in is another archive's: the last of
    /// joined ones, one stored in a cut archive, or one further on in the same program.
    /// </remarks>
    public static CentralDirectory? Find(PeekStream source, FormatContext context)
    {
        if (FindEnd(source) is not { } end)
            return null;
        int firstHeader = Magic.FirstHeader(source.Peek(2 * Magic.Length));
        long adjoining = end.Start - end.DirectorySize;
        bool countsFromFurtherIn = firstHeader >= 0 && adjoining - end.DirectoryOffset > firstHeader;
        if (countsFromFurtherIn && MagicAt(source, adjoining) == RecordMagic.DirectoryRecord)
            return null;

        CentralDirectory? directory = TryOpen(source, context, end, adjoining);
        if (directory is null && adjoining != end.DirectoryOffset)
            directory = TryOpen(source, context, end, end.DirectoryOffset);

        // Offsets that count from before the source do not tell whose they are, but the first entry does.
        if (firstHeader < 0 || directory is not { Origin: < 0 } || directory._firstEntry <= firstHeader)
            return directory;
        directory.Dispose();
        context.Charge(directory.End - directory.Start, "Looking for the zip's directory");
        return null;
    }

    /// <summary>
    /// Gives the next entry, with its <see cref="ZipEntry.Limit"/>. It reports nothing, so it may be called ahead of
    /// time.
    /// </summary>
    public bool TryNext(out ZipEntry entry)
    {
        if (_taken == 0)
            Advance();
        entry = _next;
        if (!_hasNext)
            return false;

        // Since no entry is read past the start of the next, no byte is decoded twice, however the records overlap.
        for (Advance(); _hasNext && NextIntrudesOn(entry); Advance())
            DropNext();
        long endOfRegion = entry.HeaderOffset < Start ? Start : EndRecord.Start;
        entry.Limit = _hasNext ? Math.Min(_next.HeaderOffset, endOfRegion) : endOfRegion;
        return true;
    }

    /// <summary>Reports what was wrong with the directory as a whole, once all entries have been taken.</summary>
    public void Conclude()
    {
        if (_dropped > 0)
        {
            string message = $"{_dropped} of the directory's records point into another entry or outside the archive; "
                + $"the first is \"{_firstDropped}\".";
            _context.Report(Damage.Corrupt(message, Start));
        }

        if (!EndRecord.Counts(Count))
            _context.Report(EndRecord.WrongCount(Count, EndRecord.Start));
    }

    public void Dispose()
    {
        _window.Dispose();
        _windowLength = 0;
        _lease?.Dispose();
    }

    private static EndRecord? FindEnd(PeekStream source)
    {
        int length = (int)Math.Min(source.Length, EndRecord.TailLength);
        long start = source.Length - length;
        using var tail = new PooledBuffer<byte>(length);
        int read = source.ReadAt(start, tail.Array.AsSpan(0, length));
        return EndRecord.Find(source.Peek(Header.Evidence), tail.Array.AsSpan(0, read), start + read);
    }

    private static CentralDirectory? TryOpen(PeekStream source, FormatContext context, EndRecord end, long start)
    {
        if (start < 0 || start >= end.Start)
            return null;
        var directory = new CentralDirectory(source, context, end, start);
        if (directory.Survey())
            return directory;
        directory.Dispose();
        return null;
    }

    private static RecordMagic MagicAt(PeekStream source, long offset)
    {
        Span<byte> bytes = stackalloc byte[Magic.Length];
        return Magic.Of(bytes[..source.ReadAt(offset, bytes)]);
    }

    /// <summary>What is no larger than the buffer of a stream needs no lease.</summary>
    private bool TryLease(long bytes)
    {
        if (bytes <= SmallestWindow)
            return true;
        _lease ??= _context.LeaseMemory();
        return _lease.TryGrow(bytes);
    }

    /// <summary>Passes over all records once, to count them and see whether they are whole and in order.</summary>
    private bool Survey()
    {
        long previous = long.MinValue;
        bool isInOrder = true;
        for (End = Start; RecordAt(End) is { IsEmpty: false } bytes; End += bytes.Length)
        {
            var record = Header.Record(bytes);
            if (EndRecord.Disk != 0 && record.Disk != EndRecord.Disk && record.Disk != ushort.MaxValue)
                return false;
            long offset = Origin + record.Numbers().HeaderOffset;
            isInOrder &= offset >= previous;
            previous = offset;
            if (offset >= 0)
                _firstEntry = Math.Min(_firstEntry, offset);
            Count++;
        }

        bool isWhole = Count > 0 && (End == EndRecord.Start || EndRecord.Counts(Count));
        if (!isWhole || (Origin != 0 && !HasHeaderAt(_firstEntry)))
            return false;
        return isInOrder || TrySort();
    }

    /// <summary>Fails if there is no memory for the index. The local headers then serve, which need none.</summary>
    private bool TrySort()
    {
        if (Count > Array.MaxLength || !TryLease(Count * IndexEntrySize))
            return false;
        long[] offsets = new long[Count];
        _order = new long[Count];
        long position = Start;
        for (int index = 0; index < offsets.Length && RecordAt(position) is { IsEmpty: false } bytes; index++)
        {
            offsets[index] = Header.Record(bytes).Numbers().HeaderOffset;
            _order[index] = position;
            position += bytes.Length;
        }

        Array.Sort(offsets, _order);
        return true;
    }

    /// <summary>Reads the next record that points into the archive, if there is one.</summary>
    private void Advance()
    {
        for (_hasNext = false; !_hasNext && _taken < Count; _taken++)
        {
            _position = _order?[_taken] ?? _position;
            ReadOnlySpan<byte> bytes = RecordAt(_position, isScattered: _order is not null);
            if (bytes.IsEmpty)
                throw Damage.Truncated("The directory could not be read a second time.", _position);
            _position += bytes.Length;
            _next = ZipEntry.From(Header.Record(bytes), _context, _owners, Origin);
            long offset = _next.HeaderOffset;
            _hasNext = (offset >= 0 && offset < Start) || (offset >= End && offset < EndRecord.Start);
            if (!_hasNext)
                DropNext();
        }
    }

    // Old versions of Commons Compress give entries of one name the same offset. If they are empty that does no harm:
    // all but the last get a place of no bytes.
    private bool NextIntrudesOn(in ZipEntry entry) => _next.HeaderOffset == entry.HeaderOffset
        ? !(entry.IsEmpty && _next.IsEmpty)
        : _next.HeaderOffset < entry.EarliestEnd && !HasHeaderAt(_next.HeaderOffset);

    private void DropNext()
    {
        _dropped++;
        _firstDropped ??= _next.Info.Name;
    }

    private bool HasHeaderAt(long offset) => MagicAt(_source, offset) == RecordMagic.LocalHeader;

    /// <summary>The whole record at a position, or nothing.</summary>
    private ReadOnlySpan<byte> RecordAt(long position, bool isScattered = false)
    {
        ReadOnlySpan<byte> fixedPart = BytesAt(position, Header.RecordLength, isScattered);
        return Magic.Of(fixedPart) == RecordMagic.DirectoryRecord
            ? BytesAt(position, Header.Record(fixedPart).Length, isScattered)
            : default;
    }

    private ReadOnlySpan<byte> BytesAt(long position, int count, bool isScattered)
    {
        if (position + count > EndRecord.Start)
            return default;
        if (position < _windowStart || position + count > _windowStart + _windowLength)
        {
            _context.CancellationToken.ThrowIfCancellationRequested();
            _window.EnsureLength(_windowCapacity);
            int wanted = (int)Math.Min(EndRecord.Start - position, _windowCapacity);
            if (isScattered)
                wanted = Math.Min(wanted, count + ScatteredRead);
            _windowStart = position;
            _windowLength = _source.ReadAt(position, _window.Array.AsSpan(0, wanted));
            if (_windowLength < count)
                return default;
        }

        return _window.Array.AsSpan((int)(position - _windowStart), count);
    }
}
