using Archives.Formats.Codecs;
using Archives.Formats.FileSystems.Indexing;
using Archives.Formats.FileSystems.Packed;

namespace Archives.Formats.FileSystems.Erofs;

/// <summary>
/// Finds the pieces of one compressed file. It is a row of extents of any length, each the content of one physical
/// cluster. The last may instead lie behind the index, or be a fragment of the packed inode.
/// </summary>
internal sealed class CompressedFile
{
    private const int HeaderSize = 8;
    private const ulong IsAllFragment = 1ul << 63;

    // No compression that EROFS has gets more out of a byte.
    private const int LargestRatio = 1 << 16;
    private const int LargestExtent = 1 << 30;

    private readonly ErofsInode _inode;
    private readonly Superblock _superblock;
    private readonly RecordReader _records;
    private readonly ulong _header;
    private readonly uint _fragmentOffset;
    private readonly int _tailSize;
    private readonly MapFeatures _features;
    private readonly int _algorithms;
    private readonly int _clusterBits;

    public CompressedFile(ErofsInode inode, Superblock superblock, RecordReader records)
    {
        const int FragmentOffset = 0, TailSize = 2, Features = 4, Algorithms = 6, ExtraClusterBits = 7;
        _inode = inode;
        _superblock = superblock;
        _records = records;
        ReadOnlySpan<byte> header = records.Read(inode.End(HeaderSize), HeaderSize);
        _header = header.U64(0);
        _fragmentOffset = header.U32(FragmentOffset);
        _tailSize = header.U16(TailSize);
        _features = (MapFeatures)header.U16(Features);
        _algorithms = header[Algorithms];
        _clusterBits = superblock.BlockBits + (header[ExtraClusterBits] & 15);
    }

    private bool HasFullIndex => _inode.Layout == DataLayout.CompressedWithFullIndex;

    /// <param name="fragments">Gives the pieces of a range of the packed inode.</param>
    /// <param name="budget">Ends the reading when it is spent.</param>
    public IEnumerable<Piece> Pieces(Func<Extent, IEnumerable<Piece>> fragments, IndexBudget budget) =>
        _header >= IsAllFragment
            ? fragments(new(Fork.Clamp(_header - IsAllFragment), _inode.Size))
            : IndexedPieces(fragments, budget);

    private IEnumerable<Piece> IndexedPieces(Func<Extent, IEnumerable<Piece>> fragments, IndexBudget budget)
    {
        if (HasFullIndex && Has(MapFeatures.DensePacks))
            throw Damage.Unsupported("An EROFS file with encoded extents");
        if (!HasFullIndex && _clusterBits > (Has(MapFeatures.DensePacks) ? 12 : 14))
            throw Corrupt($"has a compact index for clusters of {1L << _clusterBits} bytes");

        long count = ((_inode.Size - 1) >> _clusterBits) + 1;
        long indexStart = _inode.End(HeaderSize) + HeaderSize;
        var index = new CompressionIndex(_records, indexStart, _inode.Layout, _features, _clusterBits, count);
        ClusterEntry head = index.Next();
        if (head is not { Type: not ClusterType.Continuation, Start: 0 })
            throw Corrupt("has an index that starts inside an extent");

        long start = 0;
        for (long cluster = 1; cluster < count; cluster++)
        {
            if (budget.IsSpent)
                yield break;
            ClusterEntry entry = index.Next();
            long next = (cluster << _clusterBits) + entry.Start;
            bool followsHead = cluster == (start >> _clusterBits) + 1;
            if (entry.Start >> _clusterBits != 0)
                throw Corrupt("has an extent that starts outside its cluster");
            if (entry.Type == ClusterType.Continuation && followsHead)
                head = head with { BlockCount = entry.BlockCount };

            // The last entry may only mark where the file ends.
            if (entry.Type == ClusterType.Continuation || next >= _inode.Size)
                continue;
            foreach (Piece piece in PiecesOf(head, ClusterOf(head), new(start, next - start)))
                yield return piece;
            head = entry;
            start = next;
        }

        // A full index has the upper half of the fragment's offset in the place of the block.
        var last = new Extent(start, _inode.Size - start);
        long fragment = Fork.Clamp(_fragmentOffset | (HasFullIndex ? (ulong)head.Block << 32 : 0));
        Extent stored = Has(MapFeatures.InlineTail) && _tailSize > 0 ? new(index.End, _tailSize) : ClusterOf(head);
        bool isFragment = Has(MapFeatures.FragmentTail);
        foreach (Piece piece in isFragment ? fragments(last with { Offset = fragment }) : PiecesOf(head, stored, last))
            yield return piece;
    }

    private bool Has(MapFeatures feature) => (_features & feature) != 0;

    private Extent ClusterOf(ClusterEntry head)
    {
        bool mayBeBig =
            Has(head.Type == ClusterType.FirstCodec ? MapFeatures.BigFirstClusters : MapFeatures.BigOtherClusters);
        int blocks = mayBeBig ? Math.Max(1, head.BlockCount) : 1;
        return new(_superblock.OffsetOfBlock(head.Block), _superblock.OffsetOfBlock(blocks));
    }

    /// <param name="head">The entry in which the extent starts.</param>
    /// <param name="stored">Its physical cluster.</param>
    /// <param name="extent">Its range of the file.</param>
    private Piece[] PiecesOf(ClusterEntry head, Extent stored, Extent extent)
    {
        long most = head.Type == ClusterType.Plain ? stored.Length : stored.Length * LargestRatio;
        if (extent.Length > Math.Min(most, LargestExtent) || stored.Length > LargestExtent)
            throw Corrupt($"has {extent.Length} bytes in a cluster of {stored.Length}");
        if (head.Type != ClusterType.Plain)
        {
            Codec codec = ClusterCodecs.Of(head.Type == ClusterType.FirstCodec ? _algorithms & 15 : _algorithms >> 4);
            bool isPrefix = head.IsPrefix || !_superblock.PadsInFront;
            return [new(stored.Offset, (int)stored.Length, codec, extent.Length) { IsPrefix = isPrefix }];
        }

        // In an interlaced cluster each byte keeps its offset within a block, so the content wraps around.
        bool isInterlaced = Has(MapFeatures.Interlaced) && stored.Length % _superblock.BlockSize == 0;
        if (!isInterlaced)
            return [Piece.Raw(stored.Offset, extent.Length)];
        long toBlockEnd = _superblock.BlockSize - (extent.Offset % _superblock.BlockSize);
        long first = Math.Min(toBlockEnd, extent.Length);
        return [Piece.Raw(stored.End - toBlockEnd, first), Piece.Raw(stored.Offset, extent.Length - first)];
    }

    private ArchiveException Corrupt(string fault) => Damage.Corrupt($"Inode {_inode.Number} {fault}.");
}
