namespace Archives.Formats.FileSystems.Clusters;

/// <summary>Where a FAT or exFAT volume keeps its clusters, and the table that links them.</summary>
/// <param name="Offset">Where the first cluster starts.</param>
/// <param name="ClusterSize">The bytes in a cluster.</param>
/// <param name="Count">How many clusters there are.</param>
/// <param name="TableOffset">Where the allocation table that is in use starts.</param>
/// <param name="LinkBits">How many bits of a link count: 12, 16, 28 or 32.</param>
internal sealed record ClusterHeap(long Offset, int ClusterSize, long Count, long TableOffset, int LinkBits)
{
    public const uint FirstCluster = 2;

    public long End => Offset + (Count * ClusterSize);

    /// <summary>How many bits a link takes in the table.</summary>
    public int StoredBits => LinkBits > 16 ? 32 : LinkBits;

    public uint LinkMask => uint.MaxValue >> (32 - LinkBits);

    public bool Contains(uint cluster) => cluster >= FirstCluster && cluster - FirstCluster < Count;

    /// <summary>The eight highest values end a chain.</summary>
    public bool EndsChain(uint link) => link > LinkMask - 8;

    public long OffsetOf(uint cluster) => Offset + ((cluster - (long)FirstCluster) * ClusterSize);
}

/// <summary>The clusters of a file or folder.</summary>
/// <param name="First">The first of them.</param>
/// <param name="Length">How many of their bytes count, or <see cref="WholeChain"/>.</param>
/// <param name="IsContiguous">Whether they follow each other, and the table says nothing of them.</param>
internal readonly record struct Allocation(uint First, long Length, bool IsContiguous = false)
{
    /// <summary>The length of a folder that states none.</summary>
    public const long WholeChain = long.MaxValue;
}
