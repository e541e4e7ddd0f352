using System.Buffers.Binary;
using System.Security.Cryptography;
using Archives.Formats.Codecs;

namespace Archives.Formats.Containers.Xar;

/// <summary>
/// Delivers the table, the entries without data, then the others in the order of the heap, and hard links last, after
/// their targets.
/// </summary>
internal sealed class XarReader : ContainerReader
{
    // Files may share their data. Packed bytes that decode to nothing pass no limit of the engine, so reading again has its own.
    private const long RereadAllowance = 64 << 20;
    private const int RereadFactor = 100;

    private const int LargestTicket = 1 << 20;
    private const int TicketRecordLength = 16;

    private readonly PeekStream _source;
    private readonly FormatContext _context;
    private readonly long _heap;
    private readonly byte[] _packedToc;
    private readonly int _checksumLength;

    // The table's checksum takes its turn in the heap as an item with no entry.
    private readonly Queue<(EntryInfo? Entry, XarData? Data)> _items;
    private EntryInfo? _tocEntry;
    private PeekStream? _tocSource;

    // Null while the table is the current entry.
    private RangeHandle? _handle;
    private ArchiveException? _refusal;
    private long _reached;
    private long _reread;

    public XarReader(PeekStream source, FormatContext context)
    {
        (_source, _context) = (source, context);
        ReadOnlySpan<byte> header = source.Peek(XarFormat.HeaderLength);
        if (header.Length < XarFormat.HeaderLength)
            throw Damage.Truncated($"The data ends after {header.Length} of the {XarFormat.HeaderLength} bytes of the header.", 0);
        int tocStart = BinaryPrimitives.ReadUInt16BigEndian(header[4..]);
        long tocLength = BinaryPrimitives.ReadInt64BigEndian(header[8..]);
        if ((ulong)tocLength > (ulong)Math.Min(context.Options.MaxMetadata, PeekStream.MaxPeek - tocStart))
            throw Damage.MetadataTooLarge("The table of contents", tocLength, context.Options, tocStart);

        _reached = _heap = tocStart + tocLength;
        ReadOnlySpan<byte> front = source.Peek((int)_heap);
        if (front.Length < _heap)
            throw Damage.Truncated($"The data ends at {front.Length}, inside a table of contents that ends at {_heap}.", tocStart);
        _packedToc = front[tocStart..(int)_heap].ToArray();

        using var xml =
            new PackedStream(new MemoryStream(_packedToc), input => Codec.Zlib.Open(input, context), context);
        var toc = XarToc.Parse(xml, context);
        _tocEntry = toc.Size == 0 ? null : new EntryInfo("[toc]", EntryKind.Extra) { Size = toc.Size };
        source.Consume((int)_heap);
        _checksumLength = (int)Math.Clamp(toc.Checksum?.StoredLength ?? 0, 0, SHA512.HashSizeInBytes);

        IEnumerable<(EntryInfo? Entry, XarData? Data)> items = toc.Entries.Select(item => ((EntryInfo?)item.Entry, item.Data));
        if (toc.Checksum is { StoredLength: not 0 })
            items = items.Prepend((null, toc.Checksum));
        _items = new(items.OrderBy(item => item.Entry?.Kind == EntryKind.Hardlink ? long.MaxValue : item.Data?.Offset ?? -1));
    }

    public override EntryInfo? Next()
    {
        if (_tocEntry is { } toc)
        {
            _tocEntry = null;
            return toc;
        }

        while (_items.TryPeek(out (EntryInfo? Entry, XarData? Data) item))
        {
            _context.CancellationToken.ThrowIfCancellationRequested();
            _refusal = null;
            if (item.Data is { StoredLength: not 0 } data)
            {
                if (data.Offset < 0 || data.StoredLength < 0)
                    _refusal = Damage.Corrupt("The offset or length in the table of contents is not a number.");
                else if (FindGap(_heap + data.Offset) is { } gap)
                    return gap;
                else
                    _refusal = Reach(_heap + data.Offset, data.StoredLength);
            }

            _items.Dequeue();
            if (item.Entry is not null)
                return Start(item.Data?.Describe(item.Entry, _heap) ?? item.Entry, item.Data);
            VerifyToc(item.Data!);
        }

        SkipTo(_reached);
        PassRepeatedToc();
        PassTicket();
        return null;
    }

    public override Stream Open()
    {
        if (_refusal is not null)
            throw _refusal;
        if (_handle is not null)
            return _handle.Open(_source, _context);

        // The table can be far larger than any metadata that is held, so it is decoded once more.
        _tocSource = new PeekStream(new MemoryStream(_packedToc));
        return Codec.Zlib.Open(_tocSource, _context);
    }

    public override EntryHandle? GetHandle() => _refusal is null && _source.CanSeek ? _handle : null;

    protected override void Dispose(bool disposing)
    {
        _tocSource?.Dispose();
        base.Dispose(disposing);
    }

    /// <summary>Makes an entry the current one. The source stands at its run, if it has one.</summary>
    private EntryInfo Start(EntryInfo entry, XarData? data)
    {
        long start = _source.Position;
        _handle = data is { StoredLength: > 0 }
            ? new RangeHandle(new(start, data.StoredLength), new XarContent(data, entry.Name, start).Open)
            : new RangeHandle(new(start, 0));
        return entry;
    }

    private void VerifyToc(XarData checksum)
    {
        if (_refusal is not null)
        {
            _context.Report(_refusal);
        }
        else if (new XarDigest(checksum.Style, "").Algorithm is { } algorithm)
        {
            byte[] actual = CryptographicOperations.HashData(algorithm, _packedToc);
            ReadOnlySpan<byte> stored = _source.Peek(_checksumLength);
            if (stored.Length >= _checksumLength && !Checksum.Matches(stored[.._checksumLength], actual))
                _context.Report(Damage.ChecksumMismatch($"The {algorithm.Name} of the table of contents", stored[.._checksumLength], actual, _source.Position));
        }
        else
        {
            _context.Report(Damage.Unsupported($"The checksum \"{checksum.Style}\"", _source.Position));
        }
    }

    /// <summary>Makes the bytes before <paramref name="end"/> that nothing refers to the current entry, unless they are zeros.</summary>
    private EntryInfo? FindGap(long end)
    {
        if (end <= _reached)
            return null;
        SkipTo(_reached);
        while (_source.Position < end && _source.Peek(1) is [0, ..] bytes)
        {
            _context.CancellationToken.ThrowIfCancellationRequested();
            _source.Consume((int)Math.Min(end - _source.Position, bytes.IndexOfAnyExcept((byte)0) is >= 0 and int zeros ? zeros : bytes.Length));
        }

        _reached = end;
        if (_source.Position == end || _source.Peek(1).IsEmpty)
            return null;
        long length = end - _source.Position;
        return Start(new EntryInfo("[unlisted]", EntryKind.Extra) { Size = length }, new XarData { Length = length });
    }

    /// <summary>Moves to a run, or says why it cannot be read.</summary>
    private ArchiveException? Reach(long start, long length)
    {
        long shared = Math.Min(_reached - start, length);
        _reached = Math.Max(_reached, start + length);
        if (shared > 0 && !_source.CanSeek)
            return new ArchiveException(ProblemCode.LimitExceeded, "The data is shared with an earlier entry, and the source cannot seek. Raise MaxBuffer (--max-buffer) or give a source that seeks.", start);
        if (shared > 0 && (_reread += Math.Clamp(_source.Length - start, 0, shared)) > RereadAllowance + (RereadFactor * _source.Length))
            return Damage.Corrupt($"Entries overlap so much that {_reread} bytes of a heap of {_source.Length - _heap} would be read again.", start);
        SkipTo(start);
        return _source.Peek(1).IsEmpty ? throw CutShort(_reached) : null;
    }

    private void SkipTo(long position)
    {
        if (!_source.SkipTo(position))
            throw CutShort(position);
    }

    private ArchiveException CutShort(long expected) => Damage.Truncated($"The data ends at {_source.Position}, but the heap reaches {expected}.", _source.Position);

    /// <summary>libarchive writes past the heap by the length of the table's checksum, and so repeats the start of the packed table.</summary>
    private void PassRepeatedToc()
    {
        ReadOnlySpan<byte> rest = _source.Peek(_checksumLength);
        if (rest.Length >= _checksumLength && _packedToc.AsSpan().StartsWith(rest[.._checksumLength]))
            _source.Consume(_checksumLength);
    }

    /// <summary>Apple's stapler appends a notarisation ticket between two records that start with "t8lr".</summary>
    private void PassTicket()
    {
        if (!_source.Peek(TicketRecordLength).StartsWith("t8lr"u8))
            return;
        ReadOnlySpan<byte> rest = _source.Peek(LargestTicket);
        if (rest.Length is > 2 * TicketRecordLength and < LargestTicket && rest[^TicketRecordLength..].StartsWith("t8lr"u8))
        {
            _context.AddExtra("[ticket]", rest);
            _source.Consume(rest.Length);
        }
    }
}
