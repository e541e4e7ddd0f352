namespace Archives.Pipeline;

/// <summary>
/// An object that seeks by range requests. A read at a new place asks for little, and each request that continues
/// another asks for four times as much.
/// </summary>
/// <remarks>
/// One reply is open at a time, and is read only as far as needed. Before the next request its rest goes into the
/// cache, because the engine comes back: it looks at the end of an entry, and then reads that from the start.
/// </remarks>
internal sealed class RangeStream : ContentStream
{
    /// <summary>Enough for the probes, and for the whole of most small objects.</summary>
    public const int FirstRequestSize = 4 * BlockSize;

    private const int BlockSize = BlockCache.BlockSize;
    private const int Growth = 4;
    private const int SmallestCache = 4 << 20;
    private const int LargestCache = 16 << 20;

    // A read that has skipped no more blocks than this still continues a request.
    private const int LongestGap = 3;
    private const int RequestsRemembered = 8;

    private readonly RangeReader _reader;
    private readonly BlockCache _cache;

    // The latest requests, in blocks. The last one is the open one.
    private readonly List<Extent> _requests = [new(0, FirstRequestSize / BlockSize)];
    private long _nextBlock;

    public RangeStream(RangeReader reader, long maxBuffer)
    {
        _reader = reader;
        _cache = new BlockCache((int)Math.Clamp(maxBuffer / 2, SmallestCache, LargestCache) / BlockSize);
    }

    public override bool CanSeek => true;

    public override long Length => _reader.Length;

    public override long Position { get; set; }

    private long BlockCount => ((Length - 1) / BlockSize) + 1;

    private long EndOfRequest => Math.Min(_requests[^1].End, BlockCount);

    public override int Read(Span<byte> buffer)
    {
        if (Position >= Length || buffer.IsEmpty)
            return 0;
        (long number, long offset) = Math.DivRem(Position, BlockSize);
        BlockCache.Block block = _cache.Find(number) ?? Load(number, ((offset + buffer.Length - 1) / BlockSize) + 1);
        int count = Math.Min(buffer.Length, block.Count - (int)offset);
        block.Bytes.AsSpan((int)offset, count).CopyTo(buffer);
        Position += count;
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        _reader.Dispose();
        _cache.Dispose();
        base.Dispose(disposing);
    }

    private BlockCache.Block Load(long number, long blocksWanted)
    {
        if (number < _nextBlock || number >= EndOfRequest)
        {
            ReceiveUpTo(EndOfRequest);
            Plan(number, blocksWanted);
        }

        ReceiveUpTo(number + 1);
        return _cache.Find(number)!;
    }

    private void Plan(long first, long blocksWanted)
    {
        long count = blocksWanted;
        foreach (Extent earlier in _requests)
        {
            if (first > earlier.Offset && first <= earlier.End + LongestGap)
                count = Math.Max(count, earlier.Length * Growth);
        }

        // Half of the cache, so that a reply's rest does not push out what is being read.
        count = Math.Min(count, _cache.Capacity / 2);
        while (count > 1 && _cache.Find(first + count - 1) is not null)
            count--;
        if (_requests.Count == RequestsRemembered)
            _requests.RemoveAt(0);
        _requests.Add(new Extent(first, count));
        _nextBlock = first;
    }

    /// <summary>After a failure nothing more is read, so a block that is half filled is never seen.</summary>
    private void ReceiveUpTo(long endBlock)
    {
        long until = EndOfRequest == BlockCount ? Length : EndOfRequest * BlockSize;
        for (; _nextBlock < endBlock; _nextBlock++)
        {
            long position = _nextBlock * BlockSize;
            BlockCache.Block block = _cache.Claim(_nextBlock);
            block.Count = (int)Math.Min(BlockSize, Length - position);
            _reader.Fill(position, block.Bytes.AsSpan(0, block.Count), until);
        }
    }
}
