using System.Numerics;
using Archives.Formats.FileSystems.Indexing;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.FileSystems.Apple.Hfs;

/// <summary>HFSPlusVolumeHeader (TN1150, "Volume Header").</summary>
internal readonly ref struct VolumeHeader(ReadOnlySpan<byte> bytes)
{
    /// <summary>Where the header lies from the start of the volume, and its alternate from the end.</summary>
    public const int Offset = 1024;
    public const int Length = 512;

    private const int MinBlockSize = 512;
    private const int MaxBlockSize = 1 << 24;
    private const uint JournaledFlag = 1 << 13;

    private readonly ReadOnlySpan<byte> _bytes = bytes;

    /// <summary>The signature with a version. Some writers pair HFSX's signature with the version of HFS+, or the reverse.</summary>
    public bool HasSignature => _bytes is [(byte)'H', (byte)'+' or (byte)'X', 0, 4 or 5, ..];

    public bool IsJournaled => (ReadUInt32BigEndian(_bytes[4..]) & JournaledFlag) != 0;

    public uint BlockSize => ReadUInt32BigEndian(_bytes[40..]);

    public uint TotalBlocks => ReadUInt32BigEndian(_bytes[44..]);

    public ForkData ExtentsFile => new(_bytes[192..]);

    public ForkData CatalogFile => new(_bytes[272..]);

    public ForkData AttributesFile => new(_bytes[352..]);

    public bool HasValidBlockSize => BlockSize is >= MinBlockSize and <= MaxBlockSize && BitOperations.IsPow2(BlockSize);

    public bool HasCatalog => CatalogFile.Size > 0 && CatalogFile.Extents.CountAt(0) > 0 && CatalogFile.Extents.StartAt(0) < TotalBlocks;

    /// <summary>Why the volume cannot be read by this header, or null if it can.</summary>
    public string? Fault =>
        !HasSignature ? $"starts with {Convert.ToHexStringLower(_bytes[..4])} instead of the signature of HFS+ or HFSX"
        : !HasValidBlockSize ? $"has the block size {BlockSize}, which is no power of two from {MinBlockSize} to {MaxBlockSize}"
        : !HasCatalog ? $"has no catalog within its {TotalBlocks} blocks"
        : null;
}

/// <summary>The master directory block of an old HFS volume that only wraps an HFS+ volume (TN1150, "HFS Wrapper").</summary>
internal readonly ref struct WrapperHeader(ReadOnlySpan<byte> bytes)
{
    private const int SectorSize = 512;

    private readonly ReadOnlySpan<byte> _bytes = bytes;

    public bool IsValid => _bytes.StartsWith("BD"u8) && _bytes[124..].StartsWith("H+"u8) && BlockSize > 0 && BlockSize % SectorSize == 0;

    public long EmbeddedOffset => (FirstBlockSector * SectorSize) + (ReadUInt16BigEndian(_bytes[126..]) * BlockSize);

    public long EmbeddedLength => ReadUInt16BigEndian(_bytes[128..]) * BlockSize;

    private long BlockSize => ReadUInt32BigEndian(_bytes[20..]);

    private long FirstBlockSector => ReadUInt16BigEndian(_bytes[28..]);
}

/// <summary>HFSPlusForkData: the size of a fork and its first eight extents.</summary>
internal readonly ref struct ForkData(ReadOnlySpan<byte> bytes)
{
    public const int Length = 80;

    private readonly ReadOnlySpan<byte> _bytes = bytes;

    public long Size => Fork.Clamp(ReadUInt64BigEndian(_bytes));

    public ExtentRecord Extents => new(_bytes[16..]);
}

/// <summary>HFSPlusExtentRecord: eight runs of blocks, of which the unused ones are empty.</summary>
internal readonly ref struct ExtentRecord(ReadOnlySpan<byte> bytes)
{
    public const int Length = 64;
    public const int Count = 8;

    private readonly ReadOnlySpan<byte> _bytes = bytes;

    public long TotalBlocks
    {
        get
        {
            long total = 0;
            for (int index = 0; index < Count; index++)
                total += CountAt(index);
            return total;
        }
    }

    public long StartAt(int index) => ReadUInt32BigEndian(_bytes[(index * 8)..]);

    public long CountAt(int index) => ReadUInt32BigEndian(_bytes[((index * 8) + 4)..]);
}
