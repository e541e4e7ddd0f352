namespace Archives.Formats.Containers.Ar;

/// <summary>Follows the chain of members. No marker ends it, so it ends where no header follows.</summary>
internal sealed class ArReader : ContainerReader
{
    private const int LongestName = 4096;

    // How far to look for the header that tells damage from trailing data.
    private const int Lookahead = 1 << 20;

    private readonly PeekStream _source;
    private readonly FormatContext _context;
    private readonly Owners _owners;
    private readonly bool _isThin;
    private byte[]? _longNames;

    // Set once a problem has been reported that explains why names are missing from the table.
    private bool _namesAreLost;
    private long _dataStart;
    private long _dataEnd = ArFormat.Magic.Length;
    private bool _isPadded;
    private ResyncStream? _gap;

    public ArReader(PeekStream source, FormatContext context)
    {
        (_source, _context) = (source, context);
        _owners = new Owners(context);
        _isThin = source.Peek(ArFormat.Magic.Length).StartsWith(ArFormat.ThinMagic);
    }

    public override EntryInfo? Next()
    {
        while (true)
        {
            _context.CancellationToken.ThrowIfCancellationRequested();
            FinishData();
            ReadOnlySpan<byte> bytes = _source.Peek(ArHeader.Length);
            if (!ArHeader.StartsAt(bytes))
                return EndOrResync(bytes);
            EntryInfo? entry = Read(new ArHeader(bytes));
            _dataStart = _source.Position;
            if (entry is not null)
                return entry;
        }
    }

    public override Stream Open() => _gap ?? _source.Slice(_dataEnd - _dataStart);

    public override EntryHandle? GetHandle() =>
        _gap is null ? new RangeHandle(new(_dataStart, _dataEnd - _dataStart)) : null;

    /// <summary>The linker's indexes: System V and Microsoft, then 64-bit, then ARM64EC and its kin, then BSD.</summary>
    private static bool IsSymbolTable(ReadOnlySpan<byte> name) =>
        name.SequenceEqual("/"u8) || name.SequenceEqual("/SYM64/"u8) || (name.StartsWith("/<"u8) && name.EndsWith(">/"u8)) || name.StartsWith("__.SYMDEF"u8);

    private void FinishData()
    {
        _gap?.SkipRest(_context.CancellationToken);
        if (_gap is null && !_source.SkipTo(_dataEnd))
            throw Damage.Truncated($"The data ends {_dataEnd - _source.Position} bytes before the end of a member.", _source.Position);

        // A byte pads a member of odd size, but some writers leave it out.
        if (_isPadded && _source.Peek(1 + ArHeader.Length) is [byte pad, .. var rest] && (pad is 0 or (byte)'\n' || ArHeader.StartsAt(rest)))
            _source.Consume(1);
        (_gap, _isPadded) = (null, false);
    }

    /// <summary>Returns null for the table of long names.</summary>
    private EntryInfo? Read(ArHeader header)
    {
        (long start, long size, long mode, long modified) = (_source.Position, header.Size, header.Mode, header.Modified);
        EntryOwner? owner = _owners.User(header.UserId);
        EntryOwner? group = _owners.Group(header.GroupId);
        Span<byte> field = stackalloc byte[header.Name.Length];
        header.Name.CopyTo(field);
        _source.Consume(ArHeader.Length);
        (_dataEnd, _isPadded) = (_source.Position + size, size % 2 == 1);
        if (field.SequenceEqual("//"u8) || field.SequenceEqual("ARFILENAMES/"u8))
            return ReadLongNames(size);

        scoped ReadOnlySpan<byte> name = field;
        if (field.StartsWith("#1/"u8) && Digits.Parse(field[3..], 10) is >= 0 and long length)
            name = ReadBsdName(length, start) is { IsEmpty: false } stored ? stored : name;
        else if (field is [(byte)'/', >= (byte)'0' and <= (byte)'9', ..])
            name = FindLongName(field[1..], start) is { IsEmpty: false } found ? found : name;
        else if (field is [not (byte)'/', .., (byte)'/'])
            name = name[..^1];

        if (IsSymbolTable(name))
            return new EntryInfo("[symbols]", EntryKind.Extra) { Size = _dataEnd - _source.Position };
        if (_isThin)
            (_dataEnd, _isPadded) = (_source.Position, false);
        return new EntryInfo(_context.DecodeName(name), _isThin ? EntryKind.Special : EntryKind.File)
        {
            RawName = name.ToArray(),
            Size = _isThin ? null : _dataEnd - _source.Position,
            Mode = mode < 0 ? null : UnixMode.Permissions(mode),
            Modified = modified < 0 ? null : Times.FromUnix(modified),
            Owner = owner,
            Group = group,
            StoredSize = _isThin ? null : _dataEnd - _source.Position,
            Method = _isThin ? null : MethodNames.Stored,
            Offset = start,
        };
    }

    private EntryInfo? ReadLongNames(long size)
    {
        if (size > Math.Min(_context.Options.MaxMetadata, PeekStream.MaxPeek))
        {
            _context.Report(Damage.MetadataTooLarge("The table of long names", size, _context.Options, _source.Position));
            (_longNames, _namesAreLost) = (null, true);
            return new EntryInfo("[unread]", EntryKind.Extra) { Size = size };
        }

        ReadOnlySpan<byte> table = _source.Peek((int)size);
        if (table.Length < size)
            throw Damage.Truncated($"The data ends after {table.Length} of the {size} bytes of the table of long names.", _source.Position);
        _longNames = table[..(int)size].ToArray();
        return null;
    }

    /// <summary>BSD: <c>#1/20</c> says that the first 20 bytes of the data are the name, padded with NULs.</summary>
    private ReadOnlySpan<byte> ReadBsdName(long length, long headerStart)
    {
        long room = Math.Min(_dataEnd - _source.Position, LongestName);
        if (length > room)
        {
            _context.Report(Damage.Corrupt($"A member's name has {length} bytes, where {room} is the most possible.", headerStart));
            return default;
        }

        ReadOnlySpan<byte> name = _source.Peek((int)length);
        if (name.Length < length)
            throw Damage.Truncated("The data ends inside a member's name.", headerStart);
        _source.Consume((int)length);
        return name[..(int)length].TrimEnd((byte)0);
    }

    /// <summary>System V: <c>/18</c> is an offset in the table. GNU ends a name there with a slash and a line feed, Microsoft with a NUL.</summary>
    private ReadOnlySpan<byte> FindLongName(ReadOnlySpan<byte> reference, long headerStart)
    {
        // A thin archive may add ":" and an offset in another archive; a few writers add a slash.
        int digits = reference.IndexOfAnyExceptInRange((byte)'0', (byte)'9');
        long offset = Digits.Parse(digits < 0 ? reference : reference[..digits], 10);
        if (_longNames is null || offset >= _longNames.Length)
        {
            if (!_namesAreLost)
                _context.Report(Damage.Corrupt($"A member's name lies at {offset} in a table of {_longNames?.Length ?? 0} bytes.", headerStart));
            _namesAreLost |= _longNames is null;
            return default;
        }

        ReadOnlySpan<byte> name = _longNames.AsSpan((int)offset, Math.Min(_longNames.Length - (int)offset, LongestName));
        name = name.IndexOfAny((byte)'\n', (byte)0) is >= 0 and int end ? name[..end] : name;
        return name.EndsWith((byte)'/') ? name[..^1] : name;
    }

    private EntryInfo? EndOrResync(ReadOnlySpan<byte> bytes)
    {
        if (bytes.StartsWith(ArFormat.Magic) || bytes.StartsWith(ArFormat.ThinMagic))
            return null;
        if (bytes.Length < ArHeader.Length)
        {
            // A header is printable up to its last byte, and has only numbers after the name.
            bool isCutHeader = !bytes.IsEmpty && !bytes.ContainsAnyInRange((byte)0, (byte)0x1F) && bytes[Math.Min(bytes.Length, 16)..].TrimStart(" -0123456789`"u8).IsEmpty;
            return isCutHeader ? throw Damage.Truncated($"The data ends after {bytes.Length} of the {ArHeader.Length} bytes of a header.", _source.Position) : null;
        }

        var header = new ArHeader(bytes);
        string cause = header.HasEndMark ? "The size in a header is not a number." : "A header lacks its end mark.";
        if (!header.IsRecognisable)
        {
            ReadOnlySpan<byte> ahead = _source.Peek(Lookahead);
            int next = ArHeader.Find(ahead[..Math.Min(ahead.Length, Lookahead)]);

            // A header behind the magic is the first of another archive.
            if (next < 0 || ahead[..next].EndsWith(ArFormat.Magic))
                return null;
        }

        _context.Report(Damage.Corrupt(cause, _source.Position));
        _namesAreLost |= _longNames is null;
        _gap = new ResyncStream(_source, ArHeader.Length, static (window, _) => ArHeader.Find(window));
        return new EntryInfo("[unread]", EntryKind.Extra);
    }
}
