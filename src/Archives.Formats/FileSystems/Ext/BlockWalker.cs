using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Ext;

/// <summary>What reading the blocks of an inode needs to know of it.</summary>
/// <param name="Inode">Its number.</param>
/// <param name="Seed">What the checksums of its blocks start from.</param>
/// <param name="BlockCount">How many blocks its size covers. Any behind them are only reserved.</param>
/// <param name="IsFolder">Whether its blocks hold names.</param>
/// <param name="IsEncrypted">Whether those are encrypted.</param>
internal readonly record struct Owner(uint Inode, uint Seed, uint BlockCount, bool IsFolder, bool IsEncrypted);

/// <summary>Follows the maps of all inodes at once, in the order of the disk, to their runs and their names.</summary>
internal sealed class BlockWalker(UnixIndex index, Superblock volume)
    : TreeWalker(index.Disk, volume.BlockSize, "the volume's metadata", index.Budget)
{
    private const int DirectBlocks = 12;
    private const int IndirectLevels = 3;

    // The header of an extent node has the size of one of its entries.
    private const int EntrySize = 12;
    private const ushort ExtentMagic = 0xF30A;
    private const int CountAt = 2;
    private const int CapacityAt = 4;
    private const int DepthAt = 6;
    private const int MaxDepth = 5;

    // An entry starts with its first block in the file. The rest differs between leaves and other nodes.
    private const int LengthAt = 4;
    private const int StartHighAt = 6;
    private const int StartAt = 8;
    private const int ChildAt = 4;
    private const int ChildHighAt = 8;

    // A greater length marks an extent that is reserved but unwritten, and reads as zeros.
    private const int LongestExtent = 32768;

    private readonly Table<Pending> _pending = new(index.Budget);

    private enum Role : byte
    {
        Names,
        Extents,
        Pointers,
    }

    private int PointersPerBlock => NodeSize / sizeof(uint);

    /// <summary>Takes the part of a map that lies in the inode.</summary>
    public void Add(Owner owner, ReadOnlySpan<byte> map, bool hasExtents)
    {
        if (hasExtents)
        {
            if (!ReadExtents(owner, map, Math.Min((int)map.U16(DepthAt), MaxDepth)))
                index.Streams.MarkIncomplete(owner.Inode);
            return;
        }

        ReadPointers(owner, map[..(DirectBlocks * sizeof(uint))], 0, 0);
        long first = DirectBlocks;
        for (int level = 1; level <= IndirectLevels; level++)
        {
            ReadPointers(owner, map.Slice((DirectBlocks + level - 1) * sizeof(uint), sizeof(uint)), first, level);
            first += BlocksUnderPointer(level);
        }
    }

    /// <summary>Reads the blocks that the maps lead to.</summary>
    public void Finish()
    {
        VisitQueued();
        for (int row = 0; row < _pending.Count; row++)
        {
            if (!_pending[row].IsRead)
                index.Streams.MarkIncomplete(_pending[row].Owner.Inode);
        }
    }

    protected override void Visit(ReadOnlySpan<byte> node, int tag)
    {
        Pending block = _pending[tag];
        bool isRead = true;
        if (block.Role == Role.Names)
            ReadNames(block.Owner, node);
        else if (block.Role == Role.Pointers)
            ReadPointers(block.Owner, node, block.First, block.Level);
        else
            isRead = HasGoodChecksum(block.Owner, node) && ReadExtents(block.Owner, node, block.Level);
        _pending[tag].IsRead = isRead;
    }

    /// <summary>A block that fails its checksum is still read: at worst, it gives a file a wrong name.</summary>
    private void ReadNames(Owner folder, ReadOnlySpan<byte> block)
    {
        if (volume.HasChecksums && FolderBlock.Verify(block, folder) is { } mismatch)
            Budget.Report(mismatch);
        FolderBlock.Read(block, folder, index);
    }

    private bool HasGoodChecksum(Owner owner, ReadOnlySpan<byte> node)
    {
        if (!volume.HasChecksums)
            return true;
        int tailAt = Math.Min(EntrySize * (1 + node.U16(CapacityAt)), node.Length - sizeof(uint));
        uint actual = Checksums.Continue(owner.Seed, node[..tailAt]);
        if (Checksums.Compare(node.U32(tailAt), actual, "an extent block of inode", owner.Inode) is not { } mismatch)
            return true;
        Budget.Report(mismatch);
        return false;
    }

    /// <returns>Whether it is a node of this depth.</returns>
    private bool ReadExtents(Owner owner, ReadOnlySpan<byte> node, int depth)
    {
        int end = EntrySize * (1 + node.U16(CountAt));
        if (node.U16(0) != ExtentMagic || node.U16(DepthAt) != depth || end > node.Length)
        {
            Budget.Report(Damage.Corrupt($"The extent tree of inode {owner.Inode} has a node with a bad header."));
            return false;
        }

        for (int at = EntrySize; at < end; at += EntrySize)
        {
            ReadOnlySpan<byte> entry = node.Slice(at, EntrySize);
            if (depth > 0)
                Queue(new(owner, Role.Extents, 0, depth - 1), BlockAt(entry, ChildAt, ChildHighAt), 1);
            else if (entry.U16(LengthAt) <= LongestExtent)
                AddRun(owner, entry.U32(0), BlockAt(entry, StartAt, StartHighAt), entry.U16(LengthAt));
        }

        return true;
    }

    /// <summary>At level 0 the pointers lead to data, and above that to more pointers. A zero is a hole.</summary>
    private void ReadPointers(Owner owner, ReadOnlySpan<byte> pointers, long first, int level)
    {
        while (!pointers.IsEmpty && first < owner.BlockCount)
        {
            long block = pointers.U32(0);
            int count = level == 0 && block != 0 ? CountAdjacent(pointers) : 1;
            if (block != 0 && level == 0)
                AddRun(owner, first, block, count);
            else if (block != 0)
                Queue(new(owner, Role.Pointers, (uint)first, level - 1), block, 1);
            first += count * BlocksUnderPointer(level);
            pointers = pointers[(count * sizeof(uint))..];
        }
    }

    private static int CountAdjacent(ReadOnlySpan<byte> pointers)
    {
        int count = 1;
        while (count < pointers.Length / sizeof(uint) && pointers.U32(count * sizeof(uint)) == pointers.U32(0) + count)
            count++;
        return count;
    }

    /// <summary>A number outside the volume stays outside, but small enough to count in bytes.</summary>
    private long BlockAt(ReadOnlySpan<byte> entry, int lowAt, int highAt) =>
        Math.Min(entry.U32(lowAt) | ((long)entry.U16(highAt) << 32), FixedFields.LargestSize / NodeSize);

    private long BlocksUnderPointer(int level) => level == 0 ? 1 : PointersPerBlock * BlocksUnderPointer(level - 1);

    private void AddRun(Owner owner, long first, long block, long count)
    {
        count = Math.Min(count, owner.BlockCount - first);
        if (count > 0 && owner.IsFolder)
            Queue(new(owner, Role.Names, 0, 0), block, count);
        else if (count > 0)
            index.Streams.Add(owner.Inode, new(first * NodeSize, block * NodeSize, count * NodeSize));
    }

    private void Queue(Pending pending, long block, long count)
    {
        if (!_pending.Add(0, pending))
            return;
        for (long end = block + count; block < end && !Budget.IsSpent; block++)
        {
            bool isInside = block < volume.BlockCount;
            bool isQueued = isInside && Enqueue(block * NodeSize, _pending.Count - 1);
            if (isQueued)
                continue;
            string fault = isInside ? "is in use already" : "lies outside the volume";
            Budget.Report(Damage.Corrupt($"Inode {pending.Owner.Inode} leads to a block that {fault}."));
            return;
        }
    }

    /// <summary>A block that waits to be read. Adjacent blocks of names share one.</summary>
    /// <param name="Owner">The inode that it belongs to.</param>
    /// <param name="Role">What it holds.</param>
    /// <param name="First">For pointers, the first block of the file that they lead to.</param>
    /// <param name="Level">How many levels of the map lie below it.</param>
    private record struct Pending(Owner Owner, Role Role, uint First, int Level)
    {
        public bool IsRead { get; set; }
    }
}
