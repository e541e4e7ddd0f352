using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Ext;

/// <summary>An inode as its table holds it.</summary>
internal readonly ref struct InodeRecord(ReadOnlySpan<byte> bytes, uint number, Superblock volume)
{
    public const int BaseSize = 128;
    public const int MapAt = 0x28;
    public const int MapSize = 60;

    private const int ModeAt = 0x00;
    private const int UserAt = 0x02;
    private const int SizeAt = 0x04;
    private const int AccessedAt = 0x08;
    private const int ModifiedAt = 0x10;
    private const int GroupAt = 0x18;
    private const int LinkCountAt = 0x1A;
    private const int FlagsAt = 0x20;
    private const int GenerationAt = 0x64;
    private const int AttributeBlockAt = 0x68;
    private const int SizeHighAt = 0x6C;
    private const int AttributeBlockHighAt = 0x76;
    private const int UserHighAt = 0x78;
    private const int GroupHighAt = 0x7A;
    private const int ChecksumAt = 0x7C;
    private const int ExtraSizeAt = 0x80;
    private const int ChecksumHighAt = 0x82;
    private const int ModifiedExtraAt = 0x88;
    private const int AccessedExtraAt = 0x8C;
    private const int CreatedAt = 0x90;
    private const int CreatedExtraAt = 0x94;

    private const uint EncryptedFlag = 0x800;
    private const uint ExtentsFlag = 0x80000;
    private const uint AttributeValueFlag = 0x200000;
    private const uint InlineFlag = 0x10000000;

    private readonly ReadOnlySpan<byte> _bytes = bytes;

    public bool IsDeleted => _bytes.U16(LinkCountAt) == 0;

    public EntryKind Kind => UnixMode.Kind(_bytes.U16(ModeAt));

    public bool IsEncrypted => Has(EncryptedFlag) && volume.Has(Features.Encryption);

    public bool HasExtents => Has(ExtentsFlag);

    /// <summary>Whether the content starts in the place of the map: inline data, or a short symlink.</summary>
    public bool IsInline => Has(InlineFlag) || (Kind == EntryKind.Symlink && Size < MapSize);

    public long Size
    {
        get
        {
            bool hasHighHalf = Kind == EntryKind.File || volume.Has(Features.LargeFolders);
            return Fork.Clamp(_bytes.U32(SizeAt) | (hasHighHalf ? (ulong)_bytes.U32(SizeHighAt) << 32 : 0));
        }
    }

    /// <summary>The block numbers, or the root of the extent tree.</summary>
    public ReadOnlySpan<byte> Map => _bytes.Slice(MapAt, MapSize);

    /// <summary>The block with further extended attributes, or 0.</summary>
    public long AttributeBlock =>
        _bytes.U32(AttributeBlockAt) | (volume.Has(Features.Wide) ? (long)_bytes.U16(AttributeBlockHighAt) << 32 : 0);

    /// <summary>Where the fields end and extended attributes may start.</summary>
    public int FieldsEnd =>
        _bytes.Length == BaseSize ? BaseSize : Math.Min(BaseSize + _bytes.U16(ExtraSizeAt), _bytes.Length);

    /// <summary>What the checksums of the inode and its blocks start from.</summary>
    public uint Seed => Checksums.Continue(Checksums.Continue(volume.Seed, number), _bytes.U32(GenerationAt));

    public Inode Describe() => new()
    {
        Kind = Kind,
        Mode = _bytes.U16(ModeAt),
        UserId = _bytes.U16(UserAt) | ((uint)_bytes.U16(UserHighAt) << 16),
        GroupId = _bytes.U16(GroupAt) | ((uint)_bytes.U16(GroupHighAt) << 16),
        Stream = number,
        Size = Kind is EntryKind.File or EntryKind.Symlink ? Size : 0,
        Created = HasField(CreatedAt) ? Time(CreatedAt, CreatedExtraAt) : 0,
        Modified = Time(ModifiedAt, ModifiedExtraAt),
        Accessed = Time(AccessedAt, AccessedExtraAt),
        Traits = Has(AttributeValueFlag) || volume.IsPrivate(number) ? InodeTraits.Private : InodeTraits.None,
    };

    public ArchiveException? Verify()
    {
        if (!volume.HasChecksums)
            return null;
        uint state = Checksums.ContinueAround(Seed, _bytes[..BaseSize], ChecksumAt, sizeof(ushort));
        ReadOnlySpan<byte> extra = _bytes[BaseSize..];
        if (!HasField(ExtraSizeAt))
            return Checksums.Compare(_bytes.U16(ChecksumAt), (ushort)Checksums.Continue(state, extra), "inode", number);
        uint stored = _bytes.U16(ChecksumAt) | ((uint)_bytes.U16(ChecksumHighAt) << 16);
        state = Checksums.ContinueAround(state, extra, ChecksumHighAt - BaseSize, sizeof(ushort));
        return Checksums.Compare(stored, state, "inode", number);
    }

    private bool Has(uint flag) => (_bytes.U32(FlagsAt) & flag) != 0;

    private bool HasField(int at) => at + sizeof(uint) <= FieldsEnd;

    /// <summary>The extra field has two more bits for the seconds, and above them the nanoseconds.</summary>
    private long Time(int at, int extraAt)
    {
        long extra = HasField(extraAt) ? _bytes.U32(extraAt) : 0;
        return UnixIndex.TimeOf((int)_bytes.U32(at) + ((extra & 3) << 32), extra >> 2);
    }
}
