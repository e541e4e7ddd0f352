using System.Buffers.Binary;
using System.Security.Cryptography;
using Archives.Formats.Codecs;

namespace Archives.Formats.Containers.Xar;

/// <summary>Delivers the entries without data, then the others in the order of the heap, and hard links last, after their targets.</summary>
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
    private (EntryInfo? Entry, XarData? Data) _current;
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

        ArraySegment<byte> xml = UnpackToc();
        var toc = XarToc.Parse(xml, context);
        context.AddExtra("[toc]", xml);
        source.Consume((int)_heap);
        _checksumLength = (int)Math.Clamp(toc.Checksum?.StoredLength ?? 0, 0, SHA512.HashSizeInBytes);

        IEnumerable<(EntryInfo? Entry, XarData? Data)> items = toc.Entries.Select(item => ((EntryInfo?)item.Entry, item.Data));
        if (toc.Checksum is { StoredLength: not 0 })
            items = items.Prepend((null, toc.Checksum));
        _items = new(items.OrderBy(item => item.Entry?.Kind == EntryKind.Hardlink ? long.MaxValue : item.Data?.Offset ?? -1));
    }

    public override EntryInfo? Next()
    {
        while (_items.TryPeek(out _current))
        {
            _context.CancellationToken.ThrowIfCancellationRequested();
            _refusal = null;
            if (_current.Data is { StoredLength: not 0 } data)
            {
                if (data.Offset < 0 || data.StoredLength < 0)
                    _refusal = Damage.Corrupt("The offset or length in the table of contents is not a number.");
                else if (FindGap(_heap + data.Offset) is { } gap)
                    return gap;
                else
                    _refusal = Reach(_heap + data.Offset, data.StoredLength);
            }

            _items.Dequeue();
            if (_current.Entry is not null)
                return _current.Entry;
            VerifyToc(_current.Data!);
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
        if (_current is not ({ Name: string name }, { StoredLength: > 0 } data))
            return _source.Slice(0);

        long start = _source.Position;
        Stream stored = Verify(_source.Slice(data.StoredLength), data.StoredDigest, name, start);
        if (data.Style is "" or "application/octet-stream")
        {
            if (data.Size != data.StoredLength && data.Size is not null)
                _context.Report(Damage.HeaderMismatch($"The content has {data.StoredLength} bytes, but {data.Size} are stated.", start), name);
            return data.ContentDigest == data.StoredDigest ? stored : Verify(stored, data.ContentDigest, name, start);
        }

        if (CodecFor(data.Style) is not { } codec)
        {
            _context.Report(Damage.Unsupported($"The encoding \"{data.Style}\"", start), name);
            return stored;
        }

        var decoded = new PackedStream(stored, input => codec.Open(input, _context), _context, name);
        Stream content = Verify(decoded, data.ContentDigest, name, start);
        return data.Size is long size ? new SizedStream(content, size, _context, name) : content;
    }

    private static Codec? CodecFor(string style) => style switch
    {
        // In spite of the name, the framing is zlib's.
        "application/x-gzip" or "application/zlib" => Codec.Zlib,
        "application/x-bzip2" => Codec.Bzip2,

        // What "lzma" means depends on the liblzma that xar was built with.
        "application/x-lzma" or "application/x-xz" => new Codec(static (input, context, _) =>
            (input.Peek(2) is [0xFD, (byte)'7', ..] ? Codec.Xz : Codec.LzmaWithHeader).Open(input, context)),
        _ => null,
    };

    private Stream Verify(Stream content, XarDigest? digest, string name, long offset)
    {
        if (digest is null || digest.IsNone)
            return content;
        if (digest.Algorithm is { } algorithm)
            return VerifiedStream.Hash(content, algorithm, digest.Value, offset);
        if (digest == (_current.Data!.StoredDigest ?? digest))
            _context.Report(Damage.Unsupported($"The checksum \"{digest.Style}\"", offset), name);
        return content;
    }

    private ArraySegment<byte> UnpackToc()
    {
        using var decoder = new PackedStream(new MemoryStream(_packedToc), input => Codec.Zlib.Open(input, _context), _context);
        byte[] xml = new byte[Math.Min(4L * _packedToc.Length, _context.Options.MaxMetadata) + 1];
        int length = 0;
        for (int read; (read = decoder.Read(xml.AsSpan(length))) > 0;)
        {
            length += read;
            if (length > _context.Options.MaxMetadata)
                throw Damage.MetadataTooLarge("The start of the table of contents", length, _context.Options);
            if (length == xml.Length)
                Array.Resize(ref xml, (int)Math.Min(2L * length, _context.Options.MaxMetadata + 1L));
        }

        return new ArraySegment<byte>(xml, 0, length);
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
        _current = (new EntryInfo("[unlisted]", EntryKind.Extra) { Size = end - _source.Position }, new XarData { Length = end - _source.Position });
        return _current.Entry;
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

    /// <summary>Says at the end if the content does not have its stated size.</summary>
    private sealed class SizedStream(Stream content, long size, FormatContext context, string name) : VerifiedStream(content)
    {
        protected override void Append(ReadOnlySpan<byte> bytes)
        {
        }

        protected override void Verify(long length)
        {
            if (length != size)
                context.Report(Damage.HeaderMismatch($"The content has {length} bytes, but {size} are stated."), name);
        }
    }
}
