namespace Archives.Formats.FileSystems.Erofs;

internal enum ClusterType
{
    Plain,
    FirstCodec,
    Continuation,
    SecondCodec,
}

[Flags]
internal enum MapFeatures
{
    /// <summary>In a compact index, packs of 16 entries. A full index with this bit is a list of extents.</summary>
    DensePacks = 0x01,
    BigFirstClusters = 0x02,
    BigOtherClusters = 0x04,
    InlineTail = 0x08,
    Interlaced = 0x10,
    FragmentTail = 0x20,
}

/// <summary>What the index says about one logical cluster, which is a stretch of the file of a fixed size.</summary>
/// <param name="Type">How the extent that starts in it is stored, if one does.</param>
/// <param name="Start">Where in the cluster that extent starts.</param>
/// <param name="Block">The first block of that extent's physical cluster.</param>
/// <param name="BlockCount">In a continuation, the size of the physical cluster before it, or else 0.</param>
internal readonly record struct ClusterEntry(ClusterType Type, int Start, uint Block, int BlockCount)
{
    /// <summary>Whether the extent is only the start of what its physical cluster decodes to.</summary>
    public bool IsPrefix { get; init; }
}

/// <summary>
/// Reads the index of a compressed file from front to back, which needs none of its distances between entries.
/// </summary>
internal sealed class CompressionIndex
{
    private const int FullEntrySize = 8;
    private const int SparsePackEntries = 2;
    private const int SparsePackSize = 8;
    private const int DensePackEntries = 16;
    private const int DensePackSize = 32;
    private const int IsBlockCount = 1 << 11;

    private readonly RecordReader _records;
    private readonly bool _isCompact;
    private readonly bool _hasBigClusters;
    private readonly int _valueBits;
    private readonly byte[] _pack = new byte[DensePackSize];

    // How many entries are still to come that may lie in dense packs.
    private long _denseLeft;
    private int _packEntries;
    private int _slot;
    private uint _nextBlock;

    /// <param name="records">Reads the volume.</param>
    /// <param name="start">Where the map header ends.</param>
    /// <param name="layout">Which kind of index it is.</param>
    /// <param name="features">Those of the map header.</param>
    /// <param name="clusterBits">The size of a logical cluster, as a power of two.</param>
    /// <param name="count">How many logical clusters there are.</param>
    public CompressionIndex(
        RecordReader records, long start, DataLayout layout, MapFeatures features, int clusterBits, long count)
    {
        _records = records;
        _isCompact = layout == DataLayout.CompressedWithCompactIndex;
        _hasBigClusters = (features & (MapFeatures.BigFirstClusters | MapFeatures.BigOtherClusters)) != 0;
        _valueBits = Math.Max(clusterBits, 12);
        _denseLeft = (features & MapFeatures.DensePacks) != 0 ? count : 0;
        End = _isCompact ? start : start + FullEntrySize;
    }

    /// <summary>Where the entries that have been read end.</summary>
    public long End { get; private set; }

    public ClusterEntry Next() => _isCompact ? NextCompact() : NextFull();

    private ClusterEntry NextFull()
    {
        const int Flags = 0, Start = 2, BlockOrDistance = 4, TypeMask = 3, IsPrefix = 0x8000;
        ReadOnlySpan<byte> entry = _records.Read(End, FullEntrySize);
        End += FullEntrySize;
        int flags = entry.U16(Flags);
        var type = (ClusterType)(flags & TypeMask);
        if ((flags & ~(TypeMask | IsPrefix)) != 0)
            throw Damage.Corrupt($"The index of a compressed file has the unknown flags {flags:x}.", End);
        return type == ClusterType.Continuation
            ? new(type, 0, 0, BlockCountOf(entry.U16(BlockOrDistance)))
            : new(type, entry.U16(Start), entry.U32(BlockOrDistance), 0) { IsPrefix = (flags & IsPrefix) != 0 };
    }

    /// <summary>A pack is short entries and one block number. Its physical clusters follow each other.</summary>
    private ClusterEntry NextCompact()
    {
        if (_slot == _packEntries)
            ReadPack();
        int bit = _slot * (_packEntries == DensePackEntries ? 14 : 16);
        uint word = FixedFields.U32(_pack, bit / 8) >> (bit % 8);
        int value = (int)(word & ((1u << _valueBits) - 1));
        var type = (ClusterType)((word >> _valueBits) & 3);
        bool isFirstOfPack = _slot == 0;
        _slot++;
        if (type != ClusterType.Continuation)
            return new(type, value, _nextBlock++, 0);

        // The entry that began the extent has counted one block, if it lies in this pack.
        int blockCount = BlockCountOf(value);
        if (blockCount > 0)
            _nextBlock += (uint)(isFirstOfPack ? blockCount : blockCount - 1);
        return new(type, 0, 0, blockCount);
    }

    /// <summary>Dense packs are aligned to their size and always full. Sparse ones lie around them.</summary>
    private void ReadPack()
    {
        bool isDense = _denseLeft >= DensePackEntries && End % DensePackSize == 0;
        int size = isDense ? DensePackSize : SparsePackSize;
        ReadOnlySpan<byte> pack = _records.Read(End, size);
        pack.CopyTo(_pack);
        End += size;
        _slot = 0;
        _packEntries = isDense ? DensePackEntries : SparsePackEntries;
        _denseLeft -= _packEntries;

        // Without big clusters, the number is that of the block before the first.
        _nextBlock = pack.U32(size - sizeof(uint)) + (_hasBigClusters ? 0u : 1u);
    }

    private int BlockCountOf(int value) => _hasBigClusters && (value & IsBlockCount) != 0 ? value & ~IsBlockCount : 0;
}
