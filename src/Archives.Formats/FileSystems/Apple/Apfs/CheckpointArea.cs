using Archives.Formats.FileSystems.Indexing;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.FileSystems.Apple.Apfs;

/// <summary>Searches the ring of checkpoints for the newest container superblocks that are intact.</summary>
internal sealed class CheckpointArea : TreeWalker
{
    // The largest containers have a few thousand.
    private const int MaxBlocks = 1 << 16;

    // Older ones soon point at blocks that have been used again.
    private const int MaxCheckpoints = 4;

    private readonly BlockDevice _device;
    private readonly byte[] _first;
    private readonly bool _firstIsIntact;
    private readonly List<byte[]> _newest = [];
    private long _blocksLeft = MaxBlocks;
    private ulong _damagedTransaction;
    private ArchiveException? _damage;

    private CheckpointArea(BlockDevice device, byte[] first, IndexBudget budget)
        : base(device.Disk, device.BlockSize, "the checkpoint area", budget) => (_device, _first, _firstIsIntact) = (device, first, new ObjectHeader(first).IsIntact);

    /// <summary>Finds superblocks, newest first. If none is intact, the answer is <paramref name="first"/>, which is block 0.</summary>
    public static List<byte[]> FindSuperblocks(BlockDevice device, byte[] first, IndexBudget budget) => new CheckpointArea(device, first, budget).Search();

    protected override void Visit(ReadOnlySpan<byte> node, int tag)
    {
        var header = new ObjectHeader(node);
        var superblock = new ContainerSuperblock(node);
        if (header.Type != ObjectType.ContainerSuperblock || !superblock.IsValid)
            return;
        if (!header.IsIntact)
        {
            if (header.Transaction >= _damagedTransaction)
                (_damagedTransaction, _damage) = (header.Transaction, header.Mismatch($"the newest container superblock, in block {NodeOffset / NodeSize},"));
            return;
        }

        // A disk that was formatted again can keep checkpoints of its former container.
        if (superblock.BlockSize != NodeSize || (_firstIsIntact && !superblock.Uuid.SequenceEqual(new ContainerSuperblock(_first).Uuid)))
            return;
        int place = 0;
        while (place < _newest.Count && TransactionAt(place) > header.Transaction)
            place++;
        if (place < MaxCheckpoints && (place == _newest.Count || TransactionAt(place) != header.Transaction))
            _newest.Insert(place, node.ToArray());
        if (_newest.Count > MaxCheckpoints)
            _newest.RemoveAt(MaxCheckpoints);
    }

    private List<byte[]> Search()
    {
        var first = new ContainerSuperblock(_first);
        if (first.HasScatteredCheckpoints)
            new ApfsTree(_device, "the tree of checkpoint blocks", Budget, AddRange) { FixedKeyLength = sizeof(ulong) }.Read(first.CheckpointBase);
        else if (!AddBlocks(first.CheckpointBase, first.CheckpointBlocks))
            Budget.Report(Damage.Corrupt($"The checkpoint area of {first.CheckpointBlocks} blocks from block {first.CheckpointBase} does not lie inside the container."));
        VisitQueued();

        if (_firstIsIntact)
            Visit(_first, 0);
        if (_newest.Count == 0)
        {
            Budget.Report(new ObjectHeader(_first).Mismatch("the container superblock"));
            return [_first];
        }

        if (!_firstIsIntact)
        {
            string message = "The copy of the container superblock in block 0 has a wrong checksum. "
                + $"The checkpoint of transaction {TransactionAt(0)} is used.";
            Budget.Mount.Report(Damage.HeaderMismatch(message));
        }

        if (_damage is not null && _damagedTransaction > TransactionAt(0))
            Budget.Report(_damage);
        return _newest;
    }

    private ulong TransactionAt(int place) => new ObjectHeader(_newest[place]).Transaction;

    /// <summary>Takes a prange_t: a first block and a count.</summary>
    private bool AddRange(ApfsRecord record, long nodeOffset) =>
        record.Value.Length >= 2 * sizeof(ulong) && AddBlocks(ReadUInt64LittleEndian(record.Value), ReadUInt64LittleEndian(record.Value[sizeof(ulong)..]));

    private bool AddBlocks(ulong start, ulong count)
    {
        for (ulong block = start; block - start < count && _blocksLeft-- > 0; block++)
        {
            if (!_device.Contains(block))
                return false;
            Enqueue(_device.OffsetOf(block), 0);
            if (_device.OffsetOf(block) >= _device.Disk.Length)
                break;
        }

        return true;
    }
}
