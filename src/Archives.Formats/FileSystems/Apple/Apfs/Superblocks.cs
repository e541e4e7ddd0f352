using System.Numerics;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.FileSystems.Apple.Apfs;

/// <summary>nx_superblock_t. Block 0 holds a copy, and each checkpoint ends with one.</summary>
internal readonly ref struct ContainerSuperblock(ReadOnlySpan<byte> block)
{
    public const int MinBlockSize = 4096;
    public const int MaxVolumes = 100;

    /// <summary>Enough for the magic and the block size.</summary>
    public const int ProbeLength = 40;

    private const int MaxBlockSize = 65536;
    private const uint ScatteredFlag = 1U << 31;
    private const ulong Version1Feature = 1;
    private const ulong FusionFeature = 0x100;

    private readonly ReadOnlySpan<byte> _block = block;

    public bool IsValid => _block[32..].StartsWith("NXSB"u8) && BlockSize is >= MinBlockSize and <= MaxBlockSize && BitOperations.IsPow2(BlockSize);

    public int BlockSize => ReadInt32LittleEndian(_block[36..]);

    public ulong BlockCount => ReadUInt64LittleEndian(_block[40..]);

    /// <summary>Names an incompatible feature that keeps the container from being read, if it has one.</summary>
    public string? UnsupportedFeature =>
        (IncompatibleFeatures & Version1Feature) != 0 ? "The prerelease version of APFS"
        : (IncompatibleFeatures & FusionFeature) != 0 ? "An APFS container that spans the two disks of a Fusion Drive"
        : null;

    public ReadOnlySpan<byte> Uuid => _block[72..88];

    public uint CheckpointBlocks => ReadUInt32LittleEndian(_block[104..]) & ~ScatteredFlag;

    /// <summary>Whether <see cref="CheckpointBase"/> is the root of a tree of ranges instead of the first block.</summary>
    public bool HasScatteredCheckpoints => (ReadUInt32LittleEndian(_block[104..]) & ScatteredFlag) != 0;

    public ulong CheckpointBase => ReadUInt64LittleEndian(_block[112..]);

    public ulong ObjectMapBlock => ReadUInt64LittleEndian(_block[160..]);

    private ulong IncompatibleFeatures => ReadUInt64LittleEndian(_block[64..]);

    /// <summary>The virtual identifier of a volume's superblock, or 0 for an unused slot.</summary>
    public ulong VolumeAt(int slot) => ReadUInt64LittleEndian(_block[(184 + (slot * sizeof(ulong)))..]);
}

/// <summary>apfs_superblock_t.</summary>
internal readonly ref struct VolumeSuperblock(ReadOnlySpan<byte> block)
{
    private const ulong SealedFeature = 0x20;
    private const ulong UnencryptedFlag = 1;

    private readonly ReadOnlySpan<byte> _block = block;

    public bool IsSealed => (ReadUInt64LittleEndian(_block[56..]) & SealedFeature) != 0;

    public bool HasPhysicalRoot => (ReadUInt32LittleEndian(_block[116..]) & ObjectHeader.PhysicalFlag) != 0;

    public ulong ObjectMapBlock => ReadUInt64LittleEndian(_block[128..]);

    public ulong RootTree => ReadUInt64LittleEndian(_block[136..]);

    public bool IsEncrypted => (ReadUInt64LittleEndian(_block[264..]) & UnencryptedFlag) == 0;

    public ReadOnlySpan<byte> Name => UpToNul(_block[704..960]);

    public ulong IntegrityMetadata => ReadUInt64LittleEndian(_block[1024..]);

    public ulong ExtentTree => ReadUInt64LittleEndian(_block[1032..]);

    public bool HasPhysicalExtentTree => (ReadUInt32LittleEndian(_block[1040..]) & ObjectHeader.PhysicalFlag) != 0;

    public static ReadOnlySpan<byte> UpToNul(ReadOnlySpan<byte> name) => name.IndexOf((byte)0) is >= 0 and int end ? name[..end] : name;
}
