using System.Buffers.Binary;
using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Apple.Apfs;

/// <summary>Takes a leaf record from the node at <paramref name="nodeOffset"/> of the container, and says whether it is valid.</summary>
internal delegate bool ApfsRecordHandler(ApfsRecord record, long nodeOffset);

/// <summary>Reads every leaf record of a B-tree, verifying each node.</summary>
internal sealed class ApfsTree(BlockDevice device, string name, IndexBudget budget, ApfsRecordHandler onRecord) : TreeWalker(device.Disk, device.BlockSize, name, budget)
{
    private const int AnyLevel = -1;
    private const int FixedValueLength = 16;
    private const int BytesPerHash = 128;

    private readonly Dictionary<long, byte[]> _hashes = [];
    private ulong _root;

    /// <summary>Resolves the identifiers of nodes. Without one they are block numbers.</summary>
    public ObjectMap? Map { get; init; }

    /// <summary>What marks this tree's nodes among the objects of <see cref="Map"/>.</summary>
    public ObjectType Subtype { get; init; }

    /// <summary>The length of a key in nodes that do not store it.</summary>
    public int FixedKeyLength { get; init; } = 16;

    /// <summary>Given for the file-system tree of a sealed volume, whose nodes have hashes instead of headers.</summary>
    public Seal? Seal { get; init; }

    public void Read(ulong root)
    {
        _root = root;
        if (Follow(root, AnyLevel, Seal?.RootHash) is { } fault)
            Fail(Damage.Corrupt($"The root of {Name} is {fault}."));
        VisitQueued();
        if (Map is null || !(HasFailed || Map.IsDamaged))
            return;

        // The leaves below a lost node are still in the object map.
        foreach (ulong block in Map.Blocks().Where(device.Contains))
            Enqueue(device.OffsetOf(block), Swept);
        VisitQueued();
    }

    protected override void Visit(ReadOnlySpan<byte> node, int tag)
    {
        var view = new ApfsNode(node);
        if (tag == Swept ? !IsOwnLeaf(new(node), view) : !Verify(node, view, tag))
            return;
        if (view.Count > view.Capacity)
            Fail($"declares {view.Count} records, but has room for {view.Capacity}");
        int count = (int)Math.Min(view.Count, view.Capacity);
        for (int index = 0; index < count; index++)
        {
            if (!view.TryGetRecord(index, FixedKeyLength, view.Level > 0 ? sizeof(ulong) : FixedValueLength, out ApfsRecord record))
                Fail($"has no room for record {index} of {count}");
            else if (view.Level > 0 ? !FollowChild(view, record.Value) : !onRecord(record, NodeOffset))
                Fail($"has an invalid record, number {index} of {count}");
        }
    }

    private bool IsOwnLeaf(ObjectHeader header, ApfsNode view) => view.Level == 0 && header.Type switch
    {
        ObjectType.TreeNode => header.Subtype == Subtype && header.IsIntact,
        ObjectType.None => Seal is not null && view.HasNoHeader,
        _ => false,
    };

    /// <returns>Whether the block is the node that was expected. If only its checksum is wrong, what can be read of it is read.</returns>
    private bool Verify(ReadOnlySpan<byte> node, ApfsNode view, int level)
    {
        var header = new ObjectHeader(node);
        bool hasHeader = Seal is null || !view.HasNoHeader;
        if (_hashes.Remove(NodeOffset, out byte[]? hash) && Seal?.Verify(node, hash, NodeOffset / NodeSize) is { } mismatch)
            Fail(mismatch);
        if (hasHeader && header.Type is not (ObjectType.TreeRoot or ObjectType.TreeNode))
        {
            // An empty tree may have no type.
            if (header.Type != ObjectType.None || view.Count > 0 || level != AnyLevel || !header.IsIntact)
                Fail($"is an object of type {(int)header.Type} instead of a node");
            return false;
        }

        if (hasHeader && !header.IsIntact)
            Fail(header.Mismatch($"node {NodeOffset / NodeSize} of {Name}"));
        if (level == AnyLevel || view.Level == level)
            return true;
        Fail($"is at level {view.Level} instead of {level}");
        return false;
    }

    private bool FollowChild(ApfsNode parent, ReadOnlySpan<byte> value)
    {
        if (value.Length < sizeof(ulong))
            return false;

        // In a hashed tree identifiers count from the root's, so that the hashes do not depend on it.
        ulong child = BinaryPrimitives.ReadUInt64LittleEndian(value) + (parent.IsHashed ? _root : 0);
        if (Follow(child, parent.Level - 1, value[sizeof(ulong)..]) is { } fault)
            Fail($"leads to {fault}");
        return true;
    }

    /// <returns>Null if the node is queued, else what is wrong with its identifier.</returns>
    private string? Follow(ulong id, int level, ReadOnlySpan<byte> hash)
    {
        if ((Map is null ? id : Map.Find(id)) is not { } block)
            return Map!.IsDamaged ? null : $"object {id}, which the object map lacks";
        if (!device.Contains(block))
            return $"block {block}, which lies outside the container";
        if (!Enqueue(device.OffsetOf(block), level))
            return $"block {block}, which is in the tree already";
        if (Seal is { HashLength: > 0 and int length } && hash.Length >= length && Budget.TryTake(BytesPerHash))
            _hashes[device.OffsetOf(block)] = hash[..length].ToArray();
        return null;
    }
}
