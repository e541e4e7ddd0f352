using System.Buffers.Binary;
using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Apple.Hfs;

/// <summary>Takes a leaf record from the node at <paramref name="nodeOffset"/> of the tree's file, and says whether it is valid.</summary>
internal delegate bool HfsRecordHandler(TreeRecord record, long nodeOffset);

/// <summary>
/// Reads every leaf record of a B-tree file. Leaves are reached through the index nodes and through their links to each other,
/// and after damage by a sweep over the file, so that a bad header or index node loses nothing and a bad leaf only itself.
/// </summary>
internal sealed class HfsTree : TreeWalker
{
    // A sparse disk can declare a file of any size. This much holds the records of more files than an index has room for by default.
    private const long MaxSweep = 1L << 30;

    private readonly TreeHeader _header;
    private readonly long _nodeCount;
    private readonly HfsRecordHandler _onRecord;

    // The nodes that some leaf names as its successor. A chain that loops names one twice, or names the first.
    private readonly HashSet<long> _successors = [];
    private long _records;

    private HfsTree(ByteSource file, long size, TreeHeader header, string name, IndexBudget budget, HfsRecordHandler onRecord)
        : base(file, header.NodeSize, name, budget) => (_header, _nodeCount, _onRecord) = (header, size / header.NodeSize, onRecord);

    /// <summary>Reads the tree, and reports its damage.</summary>
    public static void Read(AppleIndex index, Fork fork, string name, HfsRecordHandler onRecord)
    {
        if (fork.Size == 0)
            return;
        ByteSource file = index.Open(fork);
        TreeHeader header;
        try
        {
            header = TreeHeader.Read(file, name);
        }
        catch (ArchiveException problem)
        {
            index.Budget.Report(problem);
            if (TreeHeader.GuessNodeSize(file) is { } nodeSize)
                new HfsTree(file, fork.Size, new() { NodeSize = nodeSize }, name, index.Budget, onRecord).Sweep(file.Length);
            return;
        }

        new HfsTree(file, fork.Size, header, name, index.Budget, onRecord).ReadAll(file.Length);
    }

    protected override void Visit(ReadOnlySpan<byte> node, int tag)
    {
        var view = new HfsNode(node);
        if (tag == Swept)
        {
            if (view.LooksLikeLeaf)
                VisitRecords(view);
        }
        else if (!view.HasRoomForTable)
        {
            Fail($"declares {view.Count} records, more than it has room for");
        }
        else if (view.Kind == HfsNode.LeafKind)
        {
            VisitRecords(view);
            if (view.Next != 0 && !_successors.Add(view.Next))
                Fail($"is followed by node {view.Next}, which is in the chain of leaves already");
            Follow(view.Next);
        }
        else if (view is { Kind: HfsNode.IndexKind, Height: > 1 })
        {
            VisitIndex(view);
        }
        else
        {
            Fail($"is of kind {view.Kind} at height {view.Height}, so it is neither a leaf nor an index node");
        }
    }

    private void ReadAll(long length)
    {
        _successors.Add(_header.FirstLeaf);
        Follow(_header.Root);
        VisitQueued();
        Follow(_header.FirstLeaf);
        VisitQueued();
        if (_records == 0 && _header.LeafRecords > 0 && !HasFailed && !Budget.IsSpent)
            Fail(Damage.Corrupt($"The header of {Name} declares {_header.LeafRecords} records, but leads to none."));
        if (HasFailed)
            Sweep(length);
        else if (_records < _header.LeafRecords && !Budget.IsDamaged)
            Budget.Mount.Report(Damage.HeaderMismatch($"The header of {Name} declares {_header.LeafRecords} records, but there are {_records}."));
    }

    private void Sweep(long length)
    {
        for (long offset = NodeSize; offset + NodeSize <= Math.Min(length, MaxSweep) && !Budget.IsSpent; offset += NodeSize)
            Enqueue(offset, Swept);
        VisitQueued();
    }

    private void VisitIndex(HfsNode node)
    {
        for (int index = 0; index < node.Count; index++)
        {
            if (!node.TryGetRecord(index, _header.HasVariableIndexKeys ? 0 : _header.MaxKeyLength, out TreeRecord record) || record.Data.Length < sizeof(uint))
                Fail($"has no room for record {index} of {node.Count}");
            else if (BinaryPrimitives.ReadUInt32BigEndian(record.Data) is var child && (child == 0 || !Follow(child)))
                Fail($"leads to node {child}, which is in the tree already");
        }
    }

    private void VisitRecords(HfsNode node)
    {
        for (int index = 0; index < node.Count; index++)
        {
            if (!node.TryGetRecord(index, 0, out TreeRecord record))
                Fail($"has no room for record {index} of {node.Count}");
            else if (!_onRecord(record, NodeOffset))
                Fail($"has an invalid record, number {index} of {node.Count}");
        }

        _records += node.Count;
    }

    /// <summary>Queues a node, unless the number is 0, which stands for none.</summary>
    /// <returns>False if it was queued before.</returns>
    private bool Follow(uint number)
    {
        if (number == 0)
            return true;
        if (number < _nodeCount)
            return Enqueue((long)number * NodeSize, 0);
        Fail($"leads to node {number}, but there are {_nodeCount}");
        return true;
    }
}
