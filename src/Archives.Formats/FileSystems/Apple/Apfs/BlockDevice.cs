using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Apple.Apfs;

/// <summary>The blocks of a container.</summary>
internal sealed class BlockDevice(ByteSource disk, int blockSize, ulong blockCount)
{
    public ByteSource Disk => disk;

    public int BlockSize => blockSize;

    /// <summary>The size that the container declares. The disk may have less.</summary>
    public long Size => OffsetOf(blockCount);

    /// <summary>Where a block starts. A number that is absurdly large gives an offset that is merely beyond every disk.</summary>
    public long OffsetOf(ulong block) => (long)Math.Min(block, (ulong)(Fork.MaxSize / blockSize)) * blockSize;

    public bool Contains(ulong block) => OffsetOf(block) < Math.Max(Size, disk.Length);

    /// <summary>Reads an object of one block. With a wrong checksum it is reported and used all the same, since most of it is probably right.</summary>
    public byte[] ReadObject(ulong block, ObjectType type, string what, IndexBudget budget)
    {
        if (!Contains(block))
            throw Damage.Corrupt($"Block {block}, which should hold {what}, lies outside the container of {blockCount} blocks.");
        byte[] bytes = new byte[blockSize];
        disk.ReadExactly(OffsetOf(block), bytes, what);
        var header = new ObjectHeader(bytes);
        if (header.Type != type)
            throw Damage.Corrupt($"Block {block} should hold {what}, of type {(int)type}, but has type {(int)header.Type}.");
        if (!header.IsIntact)
            budget.Report(header.Mismatch($"{what} in block {block}"));
        return bytes;
    }
}
