using System.Numerics;

namespace Archives.Formats.FileSystems.Xfs;

/// <summary>
/// The geometry and the features of a volume. It is cut into allocation groups, and the number of a block or an inode
/// has that of its group in the high bits.
/// </summary>
internal sealed class Superblock(byte[] sector)
{
    /// <summary>Where a number leads that is outside the volume.</summary>
    public const long Nowhere = FixedFields.LargestSize;

    private const int BlockSizeAt = 4;
    private const int BlockCountAt = 8;
    private const int LogStartAt = 48;
    private const int RootAt = 56;
    private const int RealtimeBitmapAt = 64;
    private const int RealtimeSummaryAt = 72;
    private const int GroupBlocksAt = 84;
    private const int GroupCountAt = 88;
    private const int LogBlocksAt = 96;
    private const int VersionAt = 100;
    private const int SectorSizeAt = 102;
    private const int InodeSizeAt = 104;
    private const int LabelAt = 108;
    private const int LabelSize = 12;
    private const int BlockShiftAt = 120;
    private const int GroupShiftAt = 124;
    private const int UserQuotaAt = 160;
    private const int GroupQuotaAt = 168;
    private const int FolderShiftAt = 192;
    private const int MoreFeaturesAt = 200;
    private const int IncompatibleAt = 216;
    private const int ChecksumAt = 224;
    private const int ProjectQuotaAt = 232;

    private const int VersionMask = 0xF;
    private const int VersionHasFolders2 = 0x2000;
    private const uint MoreFeaturesFileTypes = 0x200;
    private const uint IncompatibleFileTypes = 0x1;

    // ftype, sparse inodes, meta_uuid, bigtime, needsrepair, nrext64, exchange, parent and metadir.
    private const uint SupportedFeatures = 0x1FF;

    private const int SmallestBlockShift = 9;
    private const int LargestBlockShift = 16;
    private const int SmallestInode = 256;
    private const long LargestGroup = 1L << 40;

    // The header of a group's free space follows its superblock, and has the group's number.
    private const int GroupNumberAt = 8;

    public static ReadOnlySpan<byte> Magic => "XFSB"u8;

    public int BlockSize => 1 << sector[BlockShiftAt];

    public int FolderBlockSize => BlockSize << sector[FolderShiftAt];

    public int SectorSize => SectorSizeOf(sector);

    public int InodeSize => Bytes.U16BigEndian(InodeSizeAt);

    public uint GroupCount => Bytes.U32BigEndian(GroupCountAt);

    public long Size => (long)Math.Min(Bytes.U64BigEndian(BlockCountAt), (ulong)(Nowhere / BlockSize)) * BlockSize;

    public ulong Root => Bytes.U64BigEndian(RootAt);

    /// <summary>Version 5 has a CRC on all metadata, and longer headers.</summary>
    public bool HasChecksums => Version == 5;

    /// <summary>Whether a byte for the type of the file follows each name.</summary>
    public bool HasFileTypes => HasChecksums
        ? (Bytes.U32BigEndian(IncompatibleAt) & IncompatibleFileTypes) != 0
        : (Bytes.U32BigEndian(MoreFeaturesAt) & MoreFeaturesFileTypes) != 0;

    /// <summary>It is empty if the log is on another device.</summary>
    public Extent Log => Bytes.U64BigEndian(LogStartAt) is > 0 and ulong start
        ? new(OffsetOfBlock(start), (long)Bytes.U32BigEndian(LogBlocksAt) * BlockSize)
        : default;

    public ReadOnlySpan<byte> Label => Bytes.Slice(LabelAt, LabelSize).TrimEnd((byte)0);

    /// <summary>The version or feature that is not read, or null.</summary>
    public string? Unsupported
    {
        get
        {
            if (Version is not (4 or 5))
                return $"XFS version {Version}";
            if (!HasChecksums)
                return (Bytes.U16BigEndian(VersionAt) & VersionHasFolders2) == 0 ? "XFS with version 1 folders" : null;
            uint unknown = Bytes.U32BigEndian(IncompatibleAt) & ~SupportedFeatures;
            return unknown == 0 ? null : $"The XFS feature 0x{unknown:x}";
        }
    }

    /// <summary>What makes the volume unreadable, or null.</summary>
    public string? Fault
    {
        get
        {
            if (SectorSize < DiskSector.Size || !FitsBlock(SectorSize))
                return $"has sectors of {SectorSize} bytes";
            if (InodeSize < SmallestInode || !FitsBlock(InodeSize))
                return $"has inodes of {InodeSize} bytes";
            if (sector[BlockShiftAt] + sector[FolderShiftAt] > LargestBlockShift)
                return "has folder blocks of more than 64 KiB";
            bool fitsNumbers = GroupShift <= 31 && GroupBlocks <= 1L << GroupShift;
            bool hasGroups = GroupSize is > 0 and <= LargestGroup && (Size + GroupSize - 1) / GroupSize == GroupCount;
            return fitsNumbers && hasGroups ? null : "has counts of blocks and groups that do not fit each other";
        }
    }

    private ReadOnlySpan<byte> Bytes => sector;

    private int Version => Bytes.U16BigEndian(VersionAt) & VersionMask;

    private uint GroupBlocks => Bytes.U32BigEndian(GroupBlocksAt);

    private long GroupSize => (long)GroupBlocks * BlockSize;

    private int GroupShift => sector[GroupShiftAt];

    private uint InodesPerBlock => (uint)(BlockSize / InodeSize);

    public static bool IsPlausible(ReadOnlySpan<byte> head) =>
        head.StartsWith(Magic)
        && head.Length >= DiskSector.Size
        && head[BlockShiftAt] is >= SmallestBlockShift and <= LargestBlockShift
        && head.U32BigEndian(BlockSizeAt) == 1 << head[BlockShiftAt];

    /// <summary>Whether a volume starts here. Every other group starts with a copy of the superblock.</summary>
    public static bool IsPrimary(ReadOnlySpan<byte> head)
    {
        var fields = new HeaderFields(head, isBigEndian: true);
        return IsPlausible(head)
            && fields.Has(SectorSizeOf(head), "XAGF"u8)
            && fields.UInt32(SectorSizeOf(head) + GroupNumberAt) == 0;
    }

    public static int SectorSizeOf(ReadOnlySpan<byte> head) => head.U16BigEndian(SectorSizeAt);

    public ArchiveException? Verify() => Verify(sector, ChecksumAt, "the superblock of group", 0);

    /// <summary>Checks a structure whose CRC counts as zeros within it. That field alone is little-endian.</summary>
    /// <returns>The problem of the thing with this number, or null.</returns>
    public ArchiveException? Verify(ReadOnlySpan<byte> bytes, int checksumAt, string thing, ulong number)
    {
        if (!HasChecksums)
            return null;
        uint actual = Crc32C.Update(0, bytes[..checksumAt]);
        actual = Crc32C.Update(actual, [0, 0, 0, 0]);
        actual = Crc32C.Update(actual, bytes[(checksumAt + sizeof(uint))..]);
        return Checksum.Matches(bytes.U32(checksumAt), actual)
            ? null
            : Damage.ChecksumMismatch($"The checksum of {thing} {number}", bytes.U32(checksumAt), actual);
    }

    /// <summary>Whether an inode serves the file system, and so needs no name.</summary>
    public bool IsPrivate(ulong inode) =>
        inode == Bytes.U64BigEndian(RealtimeBitmapAt)
        || inode == Bytes.U64BigEndian(RealtimeSummaryAt)
        || inode == Bytes.U64BigEndian(UserQuotaAt)
        || inode == Bytes.U64BigEndian(GroupQuotaAt)
        || inode == Bytes.U64BigEndian(ProjectQuotaAt);

    public long OffsetOf(ulong group, ulong block) =>
        group < GroupCount && block < GroupBlocks ? ((long)group * GroupSize) + ((long)block * BlockSize) : Nowhere;

    public long OffsetOfBlock(ulong block) => OffsetOf(block >> GroupShift, block & ((1UL << GroupShift) - 1));

    public long OffsetOfInode(ulong inode) =>
        OffsetOfBlock(inode / InodesPerBlock) + ((long)(inode % InodesPerBlock) * InodeSize);

    public ulong FirstInodeOf(uint group) => ((ulong)group << GroupShift) * InodesPerBlock;

    private bool FitsBlock(int size) => size <= BlockSize && BitOperations.IsPow2(size);
}
