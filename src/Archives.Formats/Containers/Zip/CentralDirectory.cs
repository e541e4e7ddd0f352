using System.Buffers;

namespace Archives.Formats.Containers.Zip;

/// <summary>
/// The directory of an archive that seeks, as entries in the order of their data. It is read through a window, and needs an
/// index only if its records are in another order.
/// </summary>
internal sealed class CentralDirectory : IDisposable
{
    private const int SmallestWindow = 256 << 10;
    private const int LargestWindow = 4 << 20;
    private const int ScatteredRead = 512;
    private const int IndexEntrySize = 2 * sizeof(long);

    private readonly PeekStream _source;
    private readonly FormatContext _context;
    private byte[] _window = [];
    private long _windowStart;
    private int _windowLength;
    private long[]? _order;
    private long _taken;
    private long _position;
    private ZipEntry _next;
    private bool _hasNext;
    private long _dropped;
    private string? _firstDropped;

    private CentralDirectory(PeekStream source, FormatContext context, EndRecord end, long start)
    {
        (_source, _context) = (source, context);
        EndRecord = end;
        Start = _position = start;
    }

    public EndRecord EndRecord { get; }

    public long Start { get; }

    public long End { get; private set; }

    public long Count { get; private set; }

    /// <summary>Where the stored offsets count from. It is not 0 if bytes were put before a finished archive, or cut from its front.</summary>
    public long Origin => Start - EndRecord.DirectoryOffset;

    /// <summary>Returns null if there is no directory that can be trusted.</summary>
    public static CentralDirectory? Find(PeekStream source, FormatContext context)
    {
        if (FindEnd(source) is not { } end)
            return null;
        long adjoining = end.Start - end.DirectorySize;
        return TryOpen(source, context, end, adjoining) ?? (adjoining == end.DirectoryOffset ? null : TryOpen(source, context, end, end.DirectoryOffset));
    }

    /// <summary>Gives the next entry, with its <see cref="ZipEntry.Limit"/>. It reports nothing, so it may be called ahead of time.</summary>
    public bool TryNext(out ZipEntry entry)
    {
        if (_taken == 0)
            Advance();
        entry = _next;
        if (!_hasNext)
            return false;

        // Since no entry is read past the start of the next, no byte is decoded twice, however the records overlap.
        while (Advance() && NextIntrudesOn(entry))
            Drop();
        entry.Limit = Math.Min(_hasNext ? _next.HeaderOffset : long.MaxValue, entry.HeaderOffset < Start ? Start : EndRecord.Start);
        return true;
    }

    /// <summary>Reports what was wrong with the directory as a whole, once all entries have been taken.</summary>
    public void Conclude()
    {
        if (_dropped > 0)
            _context.Report(Damage.Corrupt($"{_dropped} of the directory's records point into another entry or outside the archive; the first is \"{_firstDropped}\".", Start));
        if (!EndRecord.Counts(Count))
            _context.Report(Damage.HeaderMismatch($"The end record states {EndRecord.Count} entries, but the directory has {Count}.", EndRecord.Start));
    }

    public void Dispose()
    {
        if (_window.Length > 0)
            ArrayPool<byte>.Shared.Return(_window);
        (_window, _windowLength) = ([], 0);
    }

    private static EndRecord? FindEnd(PeekStream source)
    {
        int length = (int)Math.Min(source.Length, EndRecord.TailLength);
        byte[] tail = ArrayPool<byte>.Shared.Rent(length);
        int read = source.ReadAt(source.Length - length, tail.AsSpan(0, length));
        EndRecord? end = EndRecord.Find(source.Peek(Header.Evidence), tail.AsSpan(0, read), source.Length - length + read);
        ArrayPool<byte>.Shared.Return(tail);
        return end;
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

    /// <summary>Passes over all records once, to count them and see whether they are whole and in order.</summary>
    private bool Survey()
    {
        long lowest = long.MaxValue, previous = long.MinValue;
        bool inOrder = true;
        for (End = Start; RecordAt(End) is { IsEmpty: false } bytes; End += bytes.Length, Count++)
        {
            var record = Header.Record(bytes);
            if (EndRecord.Disk != 0 && record.Disk != EndRecord.Disk && record.Disk != ushort.MaxValue)
                return false;
            long offset = Origin + record.Numbers().HeaderOffset;
            inOrder &= offset >= previous;
            previous = offset;
            if (offset >= 0)
                lowest = Math.Min(lowest, offset);
        }

        bool whole = Count > 0 && (End == EndRecord.Start || EndRecord.Counts(Count));
        return whole && (Origin == 0 || HasHeaderAt(lowest)) && (inOrder || TrySort());
    }

    /// <summary>Fails if the index would pass the metadata limit. The local headers then serve, which need none.</summary>
    private bool TrySort()
    {
        if (Count * IndexEntrySize > Math.Max(_context.Options.MaxMetadata, SmallestWindow))
            return false;
        long[] offsets = new long[Count];
        _order = new long[Count];
        long position = Start;
        for (int index = 0; index < offsets.Length && RecordAt(position) is { IsEmpty: false } bytes; index++, position += bytes.Length)
            (offsets[index], _order[index]) = (Header.Record(bytes).Numbers().HeaderOffset, position);
        Array.Sort(offsets, _order);
        return true;
    }

    private bool Advance()
    {
        for (_hasNext = false; !_hasNext && _taken < Count; _taken++)
        {
            _position = _order?[_taken] ?? _position;
            ReadOnlySpan<byte> bytes = RecordAt(_position, scattered: _order is not null);
            if (bytes.IsEmpty)
                throw Damage.Truncated("The directory could not be read a second time.", _position);
            _position += bytes.Length;
            _next = ZipEntry.From(Header.Record(bytes), _context);
            long offset = _next.HeaderOffset += Origin;
            _hasNext = (offset >= 0 && offset < Start) || (offset >= End && offset < EndRecord.Start);
            if (!_hasNext)
                Drop();
        }

        return _hasNext;
    }

    // Old versions of Commons Compress give entries of one name the same offset. If they are empty that does no harm: all but
    // the last get a place of no bytes.
    private bool NextIntrudesOn(in ZipEntry entry) => _next.HeaderOffset == entry.HeaderOffset
        ? !(entry.IsEmpty && _next.IsEmpty)
        : _next.HeaderOffset < entry.EarliestEnd && !HasHeaderAt(_next.HeaderOffset);

    private void Drop()
    {
        _dropped++;
        _firstDropped ??= _next.Info.Name;
    }

    private bool HasHeaderAt(long offset)
    {
        Span<byte> bytes = stackalloc byte[Signatures.Length];
        return Signatures.Of(bytes[.._source.ReadAt(offset, bytes)]) == Signature.LocalHeader;
    }

    /// <summary>The whole record at a position, or nothing.</summary>
    private ReadOnlySpan<byte> RecordAt(long position, bool scattered = false)
    {
        ReadOnlySpan<byte> bytes = BytesAt(position, Header.RecordLength, scattered);
        return Signatures.Of(bytes) == Signature.DirectoryRecord ? BytesAt(position, Header.Record(bytes).Length, scattered) : default;
    }

    private ReadOnlySpan<byte> BytesAt(long position, int count, bool scattered)
    {
        if (position + count > EndRecord.Start)
            return default;
        if (position < _windowStart || position + count > _windowStart + _windowLength)
        {
            _context.CancellationToken.ThrowIfCancellationRequested();
            int capacity = (int)Math.Min(EndRecord.Start - Start, Math.Clamp(_context.Options.MaxMetadata, SmallestWindow, LargestWindow));
            if (_window.Length == 0)
                _window = ArrayPool<byte>.Shared.Rent(capacity);
            int wanted = (int)Math.Min(Math.Min(EndRecord.Start - position, capacity), scattered ? count + ScatteredRead : int.MaxValue);
            (_windowStart, _windowLength) = (position, _source.ReadAt(position, _window.AsSpan(0, wanted)));
            if (_windowLength < count)
                return default;
        }

        return _window.AsSpan((int)(position - _windowStart), count);
    }
}
