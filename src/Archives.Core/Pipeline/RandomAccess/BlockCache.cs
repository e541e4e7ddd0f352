namespace Archives.Pipeline;

/// <summary>The blocks of decoded content that were used last.</summary>
internal sealed class BlockCache(int capacity) : IDisposable
{
    public const int BlockSize = 64 << 10;

    private readonly Dictionary<long, LinkedListNode<Block>> _byNumber = [];
    private readonly LinkedList<Block> _byUse = new();

    public int Capacity => capacity;

    public Block? Find(long number)
    {
        if (!_byNumber.TryGetValue(number, out LinkedListNode<Block>? node))
            return null;
        _byUse.Remove(node);
        _byUse.AddLast(node);
        return node.Value;
    }

    /// <summary>An empty block for a number, in the place of the one that has gone unused for longest.</summary>
    public Block Claim(long number)
    {
        if (Find(number) is not { } block)
        {
            LinkedListNode<Block> node = _byUse.Count < capacity ? new(new Block()) : _byUse.First!;
            if (node.List is not null)
            {
                _byUse.Remove(node);
                _byNumber.Remove(node.Value.Number);
            }

            _byUse.AddLast(node);
            _byNumber[number] = node;
            block = node.Value;
        }

        (block.Number, block.Count) = (number, 0);
        return block;
    }

    public void Dispose()
    {
        foreach (Block block in _byUse)
            block.Dispose();
        _byUse.Clear();
        _byNumber.Clear();
    }

    internal sealed class Block : IDisposable
    {
        private readonly PooledBuffer<byte> _bytes = new(BlockSize);

        public byte[] Bytes => _bytes.Array;

        public long Number { get; set; }

        public int Count { get; set; }

        public void Dispose() => _bytes.Dispose();
    }
}
