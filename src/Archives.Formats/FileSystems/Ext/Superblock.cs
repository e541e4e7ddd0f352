using System.Numerics;

namespace Archives.Formats.FileSystems.Ext;

/// <summary>The geometry and the features of a volume.</summary>
internal sealed class Superblock
{
    public const int Offset = 1024;
    public const int Length = 1024;
    public const int MagicAt = 0x38;

    private const int InodeCountAt = 0x00;
    private const int BlockCountAt = 0x04;
    private const int FirstDataBlockAt = 0x14;
    private const int BlockShiftAt = 0x18;
    private const int BlocksPerGroupAt = 0x20;
    private const int InodesPerGroupAt = 0x28;
    private const int RevisionAt = 0x4C;
    private const int FirstInodeAt = 0x54;
    private const int InodeSizeAt = 0x58;
    private const int OwnGroupAt = 0x5A;
    private const int CompatibleAt = 0x5C;
    private const int IncompatibleAt = 0x60;
    private const int ReadOnlyAt = 0x64;
    private const int UuidAt = 0x68;
    private const int LabelAt = 0x78;
    private const int JournalInodeAt = 0xE0;
    private const int DescriptorSizeAt = 0xFE;
    private const int FirstMetaGroupAt = 0x104;
    private const int BlockCountHighAt = 0x150;
    private const int UserQuotaInodeAt = 0x240;
    private const int GroupQuotaInodeAt = 0x244;
    private const int BackupGroupsAt = 0x24C;
    private const int ProjectQuotaInodeAt = 0x26C;
    private const int SeedAt = 0x270;
    private const int OrphanInodeAt = 0x280;
    private const int ChecksumAt = 0x3FC;

    private const uint CompatibleTwoBackups = 0x200;
    private const uint ReadOnlySparseBackups = 0x1;
    private const uint ReadOnlyGroupChecksums = 0x10;
    private const uint ReadOnlyMetadataChecksums = 0x400;

    private const int SmallestBlock = 1024;
    private const int LargestBlockShift = 6;
    private const int FirstInodeOfRevision0 = 11;

    private readonly byte[] _bytes;

    /// <param name="bytes">Bytes that <see cref="IsPlausible"/> accepts.</param>
    public Superblock(byte[] bytes)
    {
        _bytes = bytes;
        bool isRevision0 = Bytes.U32(RevisionAt) == 0;
        Features = (Features)Bytes.U32(IncompatibleAt);
        BlockSize = SmallestBlock << (int)Bytes.U32(BlockShiftAt);
        BlockCount = BlockCountOf(Bytes);
        InodeSize = isRevision0 ? InodeRecord.BaseSize : Bytes.U16(InodeSizeAt);
        FirstInode = isRevision0 ? FirstInodeOfRevision0 : Bytes.U32(FirstInodeAt);
        DescriptorSize = Has(Features.Wide) ? Bytes.U16(DescriptorSizeAt) : GroupDescriptor.BaseSize;
        HasChecksums = (Bytes.U32(ReadOnlyAt) & ReadOnlyMetadataChecksums) != 0;
        Seed = Has(Features.ChecksumSeed) ? Bytes.U32(SeedAt) : Checksums.Continue(uint.MaxValue, Uuid);
    }

    public static ReadOnlySpan<byte> Magic => [0x53, 0xEF];

    public Features Features { get; }

    public int BlockSize { get; }

    public long BlockCount { get; }

    public long Size => BlockCount * BlockSize;

    public int InodeSize { get; }

    /// <summary>The inodes before this one are reserved.</summary>
    public uint FirstInode { get; }

    public int DescriptorSize { get; }

    /// <summary>Whether all metadata has a CRC-32C: <c>metadata_csum</c>.</summary>
    public bool HasChecksums { get; }

    /// <summary>Whether group descriptors have a checksum, and so may call their inodes uninitialised.</summary>
    public bool HasGroupChecksums => HasChecksums || (Bytes.U32(ReadOnlyAt) & ReadOnlyGroupChecksums) != 0;

    /// <summary>What every CRC-32C but the superblock's own starts from.</summary>
    public uint Seed { get; }

    public int InodesPerGroup => (int)Bytes.U32(InodesPerGroupAt);

    public uint GroupCount => Bytes.U32(InodeCountAt) / Bytes.U32(InodesPerGroupAt);

    /// <summary>It is 0 if the journal is on another device.</summary>
    public uint JournalInode => Bytes.U32(JournalInodeAt);

    public ReadOnlySpan<byte> Uuid => Bytes.Slice(UuidAt, 16);

    public ReadOnlySpan<byte> Label => Bytes.Slice(LabelAt, 16).TrimEnd((byte)0);

    /// <summary>What makes the volume unreadable, or null.</summary>
    public string? Fault
    {
        get
        {
            if (Bytes.U32(InodesPerGroupAt) == 0 || Bytes.U32(InodesPerGroupAt) > 8 * BlockSize)
                return $"has {Bytes.U32(InodesPerGroupAt)} inodes in a group";
            if (!FitsBlock(InodeSize, InodeRecord.BaseSize))
                return $"has inodes of {InodeSize} bytes";
            if (!FitsBlock(DescriptorSize, GroupDescriptor.BaseSize))
                return $"has group descriptors of {DescriptorSize} bytes";
            return GroupsAddUp(Bytes) ? null : "has counts of blocks and inodes that do not fit each other";
        }
    }

    private ReadOnlySpan<byte> Bytes => _bytes;

    /// <summary>The magic has only two bytes, so the fields around it must be in range too.</summary>
    public static bool IsPlausible(ReadOnlySpan<byte> bytes) =>
        bytes.Length >= Length
        && bytes[MagicAt..].StartsWith(Magic)
        && bytes.U32(FirstDataBlockAt) <= 1
        && bytes.U32(BlockShiftAt) <= LargestBlockShift
        && bytes.U32(RevisionAt) <= 1
        && bytes.U32(BlocksPerGroupAt) > 0
        && bytes.U32(BlocksPerGroupAt) % 8 == 0;

    /// <summary>Whether a volume starts with this superblock, which is then no backup copy.</summary>
    public static bool IsPrimary(ReadOnlySpan<byte> bytes) =>
        IsPlausible(bytes) && bytes.U16(OwnGroupAt) == 0 && GroupsAddUp(bytes);

    public bool Has(Features features) => (Features & features) != 0;

    /// <summary>Whether an inode serves the file system, and so needs no name.</summary>
    public bool IsPrivate(uint inode) =>
        inode == JournalInode
        || inode == Bytes.U32(UserQuotaInodeAt)
        || inode == Bytes.U32(GroupQuotaInodeAt)
        || inode == Bytes.U32(ProjectQuotaInodeAt)
        || inode == Bytes.U32(OrphanInodeAt);

    public ArchiveException? Verify() => HasChecksums
        ? Checksums.Compare(
            Bytes.U32(ChecksumAt), Checksums.Continue(uint.MaxValue, Bytes[..ChecksumAt]), "the superblock of group", 0)
        : null;

    /// <summary>
    /// The block with a group's descriptor. Such blocks follow the superblock, except that with <c>meta_bg</c> each
    /// lies in the first of the groups that it describes.
    /// </summary>
    public long DescriptorBlockOf(uint group)
    {
        uint perBlock = (uint)(BlockSize / DescriptorSize);
        uint number = group / perBlock;
        if (!Has(Features.MetaGroups) || number == 0 || number < Bytes.U32(FirstMetaGroupAt))
            return (Offset / BlockSize) + 1L + number;
        uint first = number * perBlock;
        return Bytes.U32(FirstDataBlockAt) + ((long)first * Bytes.U32(BlocksPerGroupAt)) + (HasBackup(first) ? 1 : 0);
    }

    private static long BlockCountOf(ReadOnlySpan<byte> bytes)
    {
        bool isWide = ((Features)bytes.U32(IncompatibleAt) & Features.Wide) != 0;

        // Block numbers have 48 bits. Fewer are kept, so that a size in bytes cannot overflow.
        long high = isWide ? Math.Min(bytes.U32(BlockCountHighAt), 0xFFF) : 0;
        return (high << 32) | bytes.U32(BlockCountAt);
    }

    private static bool GroupsAddUp(ReadOnlySpan<byte> bytes)
    {
        long perGroup = bytes.U32(BlocksPerGroupAt);
        long groups = (BlockCountOf(bytes) - bytes.U32(FirstDataBlockAt) + perGroup - 1) / perGroup;
        return groups > 0 && (Int128)groups * bytes.U32(InodesPerGroupAt) == bytes.U32(InodeCountAt);
    }

    private static bool IsPowerOf(uint radix, uint number)
    {
        while (number % radix == 0)
            number /= radix;
        return number == 1;
    }

    private bool FitsBlock(int size, int smallest) =>
        size >= smallest && size <= BlockSize && BitOperations.IsPow2(size);

    /// <summary>Whether a group other than the first starts with a copy of the superblock.</summary>
    private bool HasBackup(uint group)
    {
        if ((Bytes.U32(CompatibleAt) & CompatibleTwoBackups) != 0)
            return group == Bytes.U32(BackupGroupsAt) || group == Bytes.U32(BackupGroupsAt + sizeof(uint));
        bool isSparse = (Bytes.U32(ReadOnlyAt) & ReadOnlySparseBackups) != 0;
        return !isSparse || IsPowerOf(3, group) || IsPowerOf(5, group) || IsPowerOf(7, group);
    }
}
