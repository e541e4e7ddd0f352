namespace Archives.Formats.Containers.Tar;

/// <summary>Follows the chain of headers. It ends at the end marker, so an archive joined on with <c>cat</c> is trailing data.</summary>
internal sealed class TarReader(PeekStream source, FormatContext context) : ContainerReader
{
    private const int Block = TarHeader.Length;

    // How far to look for the header that tells damage from an end, or confirms a damaged header's size.
    private const int Lookahead = 1 << 20;

    private readonly Overrides _overrides = new(context);
    private readonly Owners _owners = new(context);
    private Overrides? _global;
    private bool _awaitsEntry;

    // While an entry is awaited: where the first header that describes it starts.
    private long _firstHeader;

    // The current entry: its data runs from _dataStart to _dataEnd, and is padded to a block counted from _blockOrigin.
    private string _name = "";
    private long _blockOrigin;
    private long _dataStart;
    private long _dataEnd;
    private (SparseMap Map, long Size)? _sparse;
    private ResyncStream? _gap;

    // An extra for data that the current entry does not account for, and where that data starts.
    private (string Label, long Start)? _surplus;

    public override EntryInfo? Next()
    {
        EntryInfo? entry = Advance();
        _dataStart = source.Position;
        return entry;
    }

    public override Stream Open() =>
        _gap ?? (_sparse is var (map, size) ? new SparseStream(source, _dataStart, map, size) : OpenWithoutHoles());

    public override Stream OpenWithoutHoles() => source.Slice(_sparse?.Map.Stored ?? _dataEnd - _dataStart);

    public override EntryHandle? GetHandle()
    {
        if (_gap is not null)
            return null;
        return _sparse is var (map, size)
            ? new SparseStream.Handle(_dataStart, map, size)
            : new RangeHandle(new(_dataStart, _dataEnd - _dataStart));
    }

    private EntryInfo? Advance()
    {
        _sparse = null;
        if (_surplus is var (label, start))
        {
            _surplus = null;
            if (source.SkipTo(start))
                return Extra(label);
        }

        while (true)
        {
            context.CancellationToken.ThrowIfCancellationRequested();
            FinishData();
            ReadOnlySpan<byte> block = source.Peek(Block);
            block = block[..Math.Min(block.Length, Block)];
            _blockOrigin = source.Position;

            EntryInfo? entry;
            if (block.Length == Block && new TarHeader(block) is { HasRightChecksum: true } header && (_overrides.Size ?? header.Size) >= 0)
                entry = Read(header);
            else if (block.ContainsAnyExcept((byte)0))
                entry = PassBadHeader(block);
            else if (IsWipedHeader())
                entry = Resync("A block of zeros stands where a header should be.");
            else
                return End();
            if (entry is not null)
                return entry;
        }
    }

    /// <summary>Returns null for a header that only describes a later one.</summary>
    private EntryInfo? Read(TarHeader header)
    {
        switch (header.Type)
        {
            case TarType.Pax or TarType.SolarisPax or TarType.PaxGlobal or TarType.GnuLongName or TarType.GnuLongLink:
                return ReadOverrides(header.Type, header.Size);
            case TarType.SolarisAcl:
                _name = context.DecodeName(header.Name);
                StartData(header.Size);
                return Extra("[acl]");
            default:
                EntryInfo? entry = ReadEntry(header);
                ForgetOverrides();
                return entry;
        }
    }

    private EntryInfo? ReadOverrides(TarType type, long size)
    {
        _name = "";
        StartData(size);
        if (!_awaitsEntry)
            _firstHeader = _blockOrigin;
        _awaitsEntry |= type != TarType.PaxGlobal;
        if (size > Math.Min(context.Options.MaxMetadata, PeekStream.MaxPeek))
        {
            context.Report(Damage.MetadataTooLarge("An extended header", size, context.Options, _blockOrigin));
            return Extra("[unread]");
        }

        ReadOnlySpan<byte> data = source.Peek((int)Math.Max(0, size));
        if (data.Length < size)
            throw Damage.Truncated($"The data ends after {data.Length} of the {size} bytes of an extended header.", _blockOrigin);
        data = data[..(int)Math.Max(0, size)];

        if (type is TarType.GnuLongName or TarType.GnuLongLink)
        {
            // The last long name counts. One that it replaces, and whatever follows a name's NUL, is still content.
            ReadOnlySpan<byte> name = TarHeader.Text(data);
            context.AddExtra("[replaced name]", type == TarType.GnuLongName ? _overrides.LongName : _overrides.LongLink);
            DeliverPadding(data[name.Length..]);
            if (type == TarType.GnuLongName)
                _overrides.LongName = name.IsEmpty ? null : name.ToArray();
            else
                _overrides.LongLink = name.IsEmpty ? null : name.ToArray();
            return null;
        }

        Overrides target = type == TarType.PaxGlobal ? _global ??= new(context) : _overrides;
        target.DeliverExtras("");
        int good = target.ReadRecords(data, isGlobal: target == _global);
        _global?.DeliverExtras("");
        if (good == data.Length)
            return null;
        source.Consume(good);
        context.Report(Damage.Corrupt("A pax record is malformed.", source.Position));
        return Extra("[unread]");
    }

    private EntryInfo? ReadEntry(TarHeader header)
    {
        byte[] rawName = _overrides.Name ?? (header.Prefix is { IsEmpty: false } prefix ? [.. prefix, (byte)'/', .. header.Name] : header.Name.ToArray());
        _name = context.DecodeName(rawName);
        TarType type = header.Type;
        long size = _overrides.Size ?? header.Size;
        EntryKind kind = KindOf(type);
        var entry = new EntryInfo(_name, kind)
        {
            RawName = rawName,
            Size = kind == EntryKind.File ? size : null,
            Mode = header.Mode is long mode ? UnixMode.Permissions(mode) : null,
            Modified = _overrides.Modified ?? _global?.Modified ?? (header.Modified is long modified ? Times.FromUnix(modified) : null),
            Accessed = _overrides.Accessed ?? _global?.Accessed ?? (header.Accessed is > 0 and long accessed ? Times.FromUnix(accessed) : null),
            Created = _overrides.Created,
            LinkTarget = kind is EntryKind.Symlink or EntryKind.Hardlink ? context.DecodeName(_overrides.LinkName ?? header.LinkName) : null,
            Owner = _owners.User(
                _overrides.User.Id ?? _global?.User.Id ?? header.UserId,
                _overrides.User.Name ?? _global?.User.Name ?? header.UserName),
            Group = _owners.Group(
                _overrides.Group.Id ?? _global?.Group.Id ?? header.GroupId,
                _overrides.Group.Name ?? _global?.Group.Name ?? header.GroupName),
            StoredSize = kind == EntryKind.File ? size : null,
            Method = kind == EntryKind.File ? MethodNames.Stored : null,
            Offset = _awaitsEntry ? _firstHeader : _blockOrigin,
        };

        if (type == TarType.GnuSparse)
            return ReadOldSparse(entry, header, size);
        StartData(size);
        if (kind == EntryKind.File)
            return _overrides.Map is null && _overrides.SparseMajorVersion == 0 ? entry : ReadPaxSparse(entry);

        switch (type)
        {
            case TarType.GnuLabel:
                context.AddExtra("[label]", rawName);
                return size > 0 ? Extra("[data]") : null;
            case TarType.GnuContinuation:
                return Extra("[continued]");
            case TarType.GnuRenames:
                return Extra("[renames]");
            case TarType.SolarisAttribute:
                return Extra("[xattr]");
            case TarType.GnuDumpDirectory when size > 0:
                _surplus = ("[listing]", source.Position);
                return entry;
            default:
                if (size > 0 && HasData(type))
                    _surplus = ("[data]", source.Position);
                else
                    _dataEnd = source.Position;
                return entry;
        }
    }

    private EntryKind KindOf(TarType type) => type switch
    {
        TarType.Hardlink => EntryKind.Hardlink,
        TarType.Symlink => EntryKind.Symlink,
        TarType.Directory or TarType.GnuDumpDirectory => EntryKind.Directory,
        TarType.CharacterDevice or TarType.BlockDevice or TarType.Fifo or TarType.StarInode => EntryKind.Special,
        TarType.GnuLabel or TarType.GnuContinuation or TarType.GnuRenames or TarType.SolarisAttribute => EntryKind.Extra,

        // v7 has no type for a folder, and ends its name with a slash.
        TarType.OldFile or TarType.File when _name.EndsWith('/') => EntryKind.Directory,
        _ => EntryKind.File,
    };

    /// <summary>Some writers give a link or a folder its size on disk and store nothing; others store data. What follows the header tells which.</summary>
    private bool HasData(TarType type)
    {
        ReadOnlySpan<byte> next = source.Peek(Block);
        if (TarHeader.StartsAt(next))
            return false;

        // Zeros are the end marker, unless pax, which lets a hard link carry the file's content, says otherwise.
        return next[..Math.Min(next.Length, Block)].ContainsAnyExcept((byte)0) || (type == TarType.Hardlink && _overrides.Size is not null);
    }

    private EntryInfo ReadOldSparse(EntryInfo entry, TarHeader header, long size)
    {
        var map = new SparseMap(context.Options);
        map.AddFields(header.SparseRegions);
        (long realSize, bool hasMore) = (_overrides.RealSize ?? header.RealSize, header.HasMoreRegions);
        source.Consume(Block);
        if (hasMore)
            map.ReadBlocks(source, context.CancellationToken);
        _dataEnd = source.Position + size;
        return Expand(entry, map, realSize);
    }

    private EntryInfo ReadPaxSparse(EntryInfo entry)
    {
        if (_overrides is { SparseMajorVersion: 0, Map: { } listed })
            return Expand(entry, listed, _overrides.RealSize ?? listed.End);
        if (_overrides.SparseMajorVersion != 1)
            return Refuse(Damage.Unsupported($"Sparse format {_overrides.SparseMajorVersion}", _blockOrigin));

        var map = new SparseMap(context.Options);
        map.ReadLines(source, _dataEnd, context);
        if (map.Fault is null)
            PassPadding((int)Math.Min(PaddingAfter(source.Position), _dataEnd - source.Position));
        return Expand(entry, map, _overrides.RealSize ?? map.End);
    }

    private EntryInfo Expand(EntryInfo entry, SparseMap map, long realSize)
    {
        long stored = _dataEnd - source.Position;
        if (map.Fault is not null)
            return Refuse(map.Fault);
        if (map.Stored > stored || map.End > realSize)
            return Refuse(Damage.Corrupt($"The sparse map has {map.Stored} bytes and ends at {map.End}, but {stored} are stored of a file of {realSize}.", _blockOrigin));
        if (map.Stored < stored)
        {
            context.Report(Damage.HeaderMismatch($"The sparse map has {map.Stored} bytes, but {stored} are stored.", _blockOrigin), _name);
            _surplus = ("[data]", source.Position + map.Stored);
        }

        _sparse = (map, realSize);
        return entry with { Size = realSize, Holes = realSize - map.Stored };
    }

    private EntryInfo Refuse(ArchiveException problem)
    {
        context.Report(problem, _name);
        return Extra("[unread]");
    }

    private EntryInfo Extra(string label) => new(ExtraName.Of(label, _name), EntryKind.Extra) { Size = _dataEnd - source.Position };

    private void StartData(long size)
    {
        source.Consume(Block);
        _dataEnd = source.Position + Math.Max(0, size);
    }

    private int PaddingAfter(long position) => (int)((_blockOrigin - position) & (Block - 1));

    private void FinishData()
    {
        if (_gap is not null)
        {
            _gap.SkipRest(context.CancellationToken);
            _gap = null;
        }
        else if (source.SkipTo(_dataEnd))
        {
            PassPadding(PaddingAfter(_dataEnd));
        }
        else
        {
            throw Damage.Truncated($"The data ends {_dataEnd - source.Position} bytes before the end of an entry.", source.Position);
        }
    }

    private void PassPadding(int length)
    {
        // One peek takes in the next header too, which saves a read after a seek.
        ReadOnlySpan<byte> padding = source.Peek(length + Block);
        padding = padding[..Math.Min(padding.Length, length)];
        DeliverPadding(padding);
        source.Consume(padding.Length);
        if (padding.Length < length)
            throw Damage.Truncated($"The data ends after {padding.Length} of the {length} bytes that pad an entry.", source.Position);
    }

    /// <summary>Writers that do not clear their buffer leave pieces of other files here, which need not be in the archive.</summary>
    private void DeliverPadding(ReadOnlySpan<byte> padding)
    {
        if (padding.ContainsAnyExcept((byte)0))
            context.AddExtra(ExtraName.Of("[padding]", _name), padding.Trim((byte)0));
    }

    private void ForgetOverrides()
    {
        if (!_awaitsEntry)
            return;
        _overrides.DeliverExtras(_name);
        _overrides.Clear();
        _awaitsEntry = false;
    }

    /// <summary>The end marker is two blocks of zeros. Many writers leave out one or both, so they are left to be skipped as padding.</summary>
    private EntryInfo? End()
    {
        if (!_awaitsEntry)
            return null;
        context.AddExtra("[unread]", _overrides.Name);
        ForgetOverrides();
        throw source.Peek(Block).Length < Block
            ? Damage.Truncated("The data ends between an extended header and its entry.", source.Position)
            : Damage.Corrupt("The archive ends between an extended header and its entry.", source.Position);
    }

    /// <summary>Whether a lone block of zeros is followed by what would be its data, and then by more headers.</summary>
    private bool IsWipedHeader()
    {
        ReadOnlySpan<byte> ahead = source.Peek(2 * Block);
        if (ahead.Length < 2 * Block || !ahead.Slice(Block, Block).ContainsAnyExcept((byte)0))
            return false;
        ahead = source.Peek(Lookahead);
        return TarHeader.Find(ahead[Block..Math.Min(ahead.Length, Lookahead)], 0) > 0;
    }

    private EntryInfo? PassBadHeader(ReadOnlySpan<byte> block)
    {
        if (block.Length < Block)
        {
            ForgetOverrides();
            throw Damage.Truncated($"The data ends after {block.Length} of the {Block} bytes of a header.", source.Position);
        }

        var header = new TarHeader(block);
        string cause = header.HasRightChecksum ? "The size in a header is not a valid number."
            : header.StoredChecksum is long stored ? $"The bytes of a header add up to {header.ActualChecksum}, but {stored} is stored."
            : "The checksum in a header is not a number.";
        if (!header.IsUstar)
            return Resync(cause);

        // The header goes on its own, so that the data behind it can be identified.
        long size = _overrides.Size ?? header.Size;
        Report(cause);
        context.AddExtra("[unread]", block);
        _name = context.DecodeName(header.Name);
        StartData(size);
        if (size is < 0 or > Lookahead || !IsHeaderOrEnd((int)size + PaddingAfter(_dataEnd)))
            return Gap();
        return size > 0 ? Extra("[unread]") : null;
    }

    private bool IsHeaderOrEnd(int distance)
    {
        ReadOnlySpan<byte> ahead = source.Peek(distance + Block);
        if (ahead.Length < distance + Block)
            return false;
        ReadOnlySpan<byte> block = ahead.Slice(distance, Block);
        return TarHeader.StartsAt(block) || TarHeader.HasMagicAndNumbers(block) || !block.ContainsAnyExcept((byte)0);
    }

    private EntryInfo? Resync(string cause)
    {
        Report(cause);
        return Gap();
    }

    private void Report(string cause)
    {
        context.Report(Damage.Corrupt(cause, _blockOrigin));
        _name = "";
        ForgetOverrides();
    }

    private EntryInfo? Gap()
    {
        _gap = new ResyncStream(source, Block, (window, position) => TarHeader.Find(window, PaddingAfter(position)));
        return _gap.IsEmpty ? null : new EntryInfo(ExtraName.Of("[unread]", _name), EntryKind.Extra);
    }
}
