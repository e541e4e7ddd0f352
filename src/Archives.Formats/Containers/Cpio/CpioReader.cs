namespace Archives.Formats.Containers.Cpio;

/// <summary>Follows the chain of headers, and goes on into an archive that follows the trailer, as Linux does with an initramfs.</summary>
internal sealed class CpioReader : ContainerReader
{
    private const int LongestLink = 64 << 10;

    private readonly PeekStream _source;
    private readonly FormatContext _context;

    // Entries that come before the next header is read. They have no content, except for an extra, which is the current data.
    private readonly Queue<EntryInfo> _ready = new();
    private readonly HardLinks _links;
    private readonly Owners _owners;

    private CpioHeader _header;
    private long _headerStart;
    private long _dataStart;
    private long _next;
    private bool _hasContent;
    private bool _afterTrailer;
    private bool _ended;
    private ResyncStream? _gap;
    private ArchiveException? _failure;

    public CpioReader(PeekStream source, FormatContext context)
    {
        (_source, _context) = (source, context);
        _links = new HardLinks(_ready, context);
        _owners = new Owners(context);
    }

    public override EntryInfo? Next()
    {
        while (true)
        {
            _context.CancellationToken.ThrowIfCancellationRequested();
            if (_ready.TryDequeue(out EntryInfo? waiting))
            {
                _hasContent = waiting.Kind == EntryKind.Extra;
                return waiting;
            }

            if (_ended)
                return _failure is null ? null : throw _failure;
            _hasContent = true;
            if (Advance() is { } entry)
                return entry;
        }
    }

    public override Stream Open() => _gap ?? Content().Open(_source, _context);

    public override EntryHandle? GetHandle() => _gap is null ? Content() : null;

    private RangeHandle Content()
    {
        var data = new Extent(_dataStart, _header.Size);
        if (!_hasContent)
            return new RangeHandle(new(_source.Position, 0));
        if (_header.Sum is not uint sum || UnixMode.Kind(_header.Mode) != EntryKind.File)
            return new RangeHandle(data);
        return Summed(data, sum, _headerStart);

        static RangeHandle Summed(Extent data, uint sum, long headerStart) =>
            new(data, (stored, _) => VerifiedStream.ByteSum(stored, sum, headerStart));
    }

    /// <summary>Reads one header. Returns null if it gives nothing to deliver at once.</summary>
    private EntryInfo? Advance()
    {
        if (_gap is not null)
        {
            _gap.SkipRest(_context.CancellationToken);
            _gap = null;
            if (_source.Peek(1).IsEmpty)
                return End();
        }
        else if (_afterTrailer)
        {
            if (!FindJoinedArchive())
                return End();
        }
        else if (!_source.SkipTo(_next))
        {
            return End(Damage.Truncated($"The data ends {_next - _source.Position} bytes before the end of an entry.", _source.Position));
        }

        (_headerStart, _afterTrailer) = (_source.Position, false);
        ReadOnlySpan<byte> bytes = _source.Peek(CpioHeader.MaxLength);
        if (bytes.Length < Math.Max(CpioHeader.LengthOf(bytes), "070707".Length))
            return End(Damage.Truncated("The data ends before the trailer.", _headerStart));
        if (!CpioHeader.TryParse(bytes, out CpioHeader header))
            return Resync(Damage.Corrupt(CpioHeader.LengthOf(bytes) == 0 ? "A header lacks the magic." : "A field of a header is not a valid number.", _headerStart));
        if (header.NameSize > Math.Clamp(_context.Options.MaxMetadata, CpioHeader.Reach, PeekStream.MaxPeek - CpioHeader.MaxLength))
            return Resync(Damage.MetadataTooLarge("A name", header.NameSize, _context.Options, _headerStart));

        int nameEnd = header.Length + (int)header.NameSize;
        bytes = _source.Peek(nameEnd);
        if (bytes.Length < nameEnd)
        {
            return CpioHeader.Find(bytes[1..], header.IsBinary) < 0
                ? End(Damage.Truncated("The data ends inside a name.", _headerStart))
                : Resync(Damage.Corrupt($"A name of {header.NameSize} bytes runs over later headers.", _headerStart));
        }

        // Some writers align the data by padding the name with NULs.
        ReadOnlySpan<byte> name = bytes[header.Length..nameEnd];
        int length = name.IndexOf((byte)0);
        if (length >= 0 && name[length..].ContainsAnyExcept((byte)0))
            return Resync(Damage.Corrupt($"A name ends after {length} of its {header.NameSize} bytes.", _headerStart));
        _header = header;
        return ReadEntry((length < 0 ? name : name[..length]).ToArray(), nameEnd);
    }

    private EntryInfo? ReadEntry(byte[] rawName, int nameEnd)
    {
        _dataStart = _headerStart + Align(nameEnd);
        _next = _dataStart + Align(_header.Size);
        bool isWhole = _source.SkipTo(_dataStart);
        if (rawName.AsSpan().SequenceEqual("TRAILER!!!"u8) && (_header.Size == 0 || _header.Mode >> 12 == 0))
        {
            _afterTrailer = true;
            _links.Flush();
            return null;
        }

        if (!isWhole)
            return null;

        EntryKind kind = UnixMode.Kind(_header.Mode);
        var entry = new EntryInfo(_context.DecodeName(rawName), kind)
        {
            RawName = rawName,
            Size = kind == EntryKind.File ? _header.Size : null,
            Mode = UnixMode.Permissions(_header.Mode),
            Modified = _header.Modified < 0 ? null : Times.FromUnix(_header.Modified),
            Owner = _owners.User(_header.UserId),
            Group = _owners.Group(_header.GroupId),
            StoredSize = kind == EntryKind.File ? _header.Size : null,
            Method = kind == EntryKind.File ? MethodNames.Stored : null,
            Checksum = kind == EntryKind.File && _header.Sum is uint sum ? ChecksumText.Of("sum32", sum) : null,
            Offset = _headerStart,
        };
        if (kind == EntryKind.File)
            return _header.Links < 2 || _links.Add(_header, entry) ? entry : null;
        if (kind == EntryKind.Symlink && _header.Size <= LongestLink)
            return ReadLink(entry);
        if (_header.Size > 0)
            _ready.Enqueue(new EntryInfo(ExtraName.Of("[data]", entry.Name), EntryKind.Extra) { Size = _header.Size });
        return entry;
    }

    private EntryInfo ReadLink(EntryInfo link)
    {
        ReadOnlySpan<byte> target = _source.Peek((int)_header.Size);
        target = target[..Math.Min(target.Length, (int)_header.Size)];

        // GNU cpio stores no sum for a link.
        if (_header.Sum is > 0 and uint stored && target.Length == _header.Size)
        {
            uint actual = 0;
            foreach (byte value in target)
                actual += value;
            if (!Checksum.Matches(stored, actual))
                _context.Report(Damage.ChecksumMismatch("The sum of the link's bytes", stored, actual, _headerStart), link.Name);
        }

        return link with { LinkTarget = _context.DecodeName(target.TrimEnd((byte)0)) };
    }

    private bool FindJoinedArchive()
    {
        for (ReadOnlySpan<byte> bytes; (bytes = _source.Peek(1)) is [0, ..];)
        {
            _context.CancellationToken.ThrowIfCancellationRequested();
            _source.Consume(bytes.IndexOfAnyExcept((byte)0) is >= 0 and int zeros ? zeros : bytes.Length);
        }

        return CpioHeader.StartsAt(_source.Peek(CpioHeader.Reach));
    }

    private long Align(long length) => (length + _header.Alignment - 1) & -_header.Alignment;

    private EntryInfo? End(ArchiveException? failure = null)
    {
        _links.Flush();
        (_ended, _failure) = (true, failure);
        return null;
    }

    private EntryInfo Resync(ArchiveException problem)
    {
        _context.Report(problem);
        bool binary = _header.Length == 0 ? _source.Peek(1)[0] != '0' : _header.IsBinary;
        long start = _source.Position;
        _gap = new ResyncStream(_source, CpioHeader.Reach, (window, position) => position > start
            ? CpioHeader.Find(window, binary)
            : CpioHeader.Find(window[1..], binary) is >= 0 and int index ? index + 1 : -1);
        return new EntryInfo("[unread]", EntryKind.Extra);
    }
}
