using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Xfs;

internal enum ForkForm : byte
{
    /// <summary>The content lies in the inode.</summary>
    Local = 1,
    Extents = 2,
    Tree = 3,
}

/// <summary>The part of an inode that holds its data or its attributes, or says where they lie.</summary>
internal readonly ref struct InodeFork(ReadOnlySpan<byte> bytes, long offset, ForkForm form, ulong extentCount)
{
    public ReadOnlySpan<byte> Bytes { get; } = bytes;

    /// <summary>Where in the volume the bytes lie.</summary>
    public long Offset => offset;

    public ForkForm Form => form;

    public ulong ExtentCount => extentCount;
}

/// <summary>An inode, and where in the volume it lies.</summary>
internal readonly ref struct InodeRecord(ReadOnlySpan<byte> bytes, long offset, Superblock volume)
{
    public const int ChecksumAt = 100;

    private const int ModeAt = 2;
    private const int VersionAt = 4;
    private const int FormAt = 5;
    private const int LinkCountOfVersion1At = 6;
    private const int UserAt = 8;
    private const int GroupAt = 12;
    private const int LinkCountAt = 16;
    private const int WideExtentCountAt = 24;
    private const int AccessedAt = 32;
    private const int ModifiedAt = 40;
    private const int SizeAt = 56;

    // With nrext64, this field counts the extents of the attributes instead.
    private const int ExtentCountAt = 76;
    private const int AttributeExtentCountAt = 80;
    private const int AttributesStartAt = 82;
    private const int AttributeFormAt = 83;
    private const int FlagsAt = 90;
    private const int MoreFlagsAt = 120;
    private const int CreatedAt = 144;
    private const int FieldsOfVersion4 = 100;
    private const int FieldsOfVersion5 = 176;

    private const int RealtimeFlag = 0x1;
    private const ulong BigTimeFlag = 0x8;
    private const ulong WideCountsFlag = 0x10;
    private const ulong MetadataFlag = 0x20;

    private const ulong NanosecondsPerSecond = 1_000_000_000;

    private readonly ReadOnlySpan<byte> _bytes = bytes;

    public bool IsValid => _bytes.StartsWith("IN"u8) && AttributesStart < _bytes.Length;

    public bool IsDeleted => _bytes.U16BigEndian(ModeAt) == 0 || LinkCount == 0;

    /// <summary>Whether it belongs to the tree in which <c>metadir</c> keeps the file system's own files.</summary>
    public bool IsMetadata => Has(MetadataFlag);

    /// <summary>Whether its data lies on a second device.</summary>
    public bool IsRealtime => (_bytes.U16BigEndian(FlagsAt) & RealtimeFlag) != 0;

    public bool HasAttributes => _bytes[AttributesStartAt] != 0;

    public InodeFork Data => new(
        HasAttributes ? _bytes[FieldsEnd..AttributesStart] : _bytes[FieldsEnd..],
        offset + FieldsEnd,
        (ForkForm)_bytes[FormAt],
        Has(WideCountsFlag) ? _bytes.U64BigEndian(WideExtentCountAt) : _bytes.U32BigEndian(ExtentCountAt));

    public InodeFork Attributes => new(
        _bytes[AttributesStart..],
        offset + AttributesStart,
        (ForkForm)_bytes[AttributeFormAt],
        Has(WideCountsFlag) ? _bytes.U32BigEndian(ExtentCountAt) : _bytes.U16BigEndian(AttributeExtentCountAt));

    private uint LinkCount =>
        _bytes[VersionAt] == 1 ? _bytes.U16BigEndian(LinkCountOfVersion1At) : _bytes.U32BigEndian(LinkCountAt);

    private int FieldsEnd => volume.HasChecksums ? FieldsOfVersion5 : FieldsOfVersion4;

    private int AttributesStart => FieldsEnd + (8 * _bytes[AttributesStartAt]);

    public Inode Describe(ulong number)
    {
        ushort mode = _bytes.U16BigEndian(ModeAt);
        EntryKind kind = UnixMode.Kind(mode);
        return new()
        {
            Kind = kind,
            Mode = mode,
            UserId = _bytes.U32BigEndian(UserAt),
            GroupId = _bytes.U32BigEndian(GroupAt),
            Stream = number,
            Size = kind is EntryKind.File or EntryKind.Symlink ? Fork.Clamp(_bytes.U64BigEndian(SizeAt)) : 0,
            Created = volume.HasChecksums ? Time(CreatedAt) : 0,
            Modified = Time(ModifiedAt),
            Accessed = Time(AccessedAt),
        };
    }

    private bool Has(ulong flag) => volume.HasChecksums && (_bytes.U64BigEndian(MoreFlagsAt) & flag) != 0;

    /// <summary>With <c>bigtime</c> it counts nanoseconds from the earliest time that the old form can hold.</summary>
    private long Time(int at)
    {
        if (!Has(BigTimeFlag))
            return UnixIndex.TimeOf((int)_bytes.U32BigEndian(at), _bytes.U32BigEndian(at + sizeof(uint)));
        (ulong seconds, ulong nanoseconds) = Math.DivRem(_bytes.U64BigEndian(at), NanosecondsPerSecond);
        return UnixIndex.TimeOf((long)seconds + int.MinValue, (long)nanoseconds);
    }
}
