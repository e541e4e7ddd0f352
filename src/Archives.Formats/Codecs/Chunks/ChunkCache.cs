namespace Archives.Formats.Codecs.Chunks;

/// <summary>
/// Keeps the chunks that were read last. What it keeps depends on the reads alone. The newest chunk is always kept;
/// the others stay as far as a lease allows.
/// </summary>
internal sealed class ChunkCache : IDisposable
{
    /// <summary>What a chunk counts at least, which keeps the list short and gives tiny chunks a price.</summary>
    public const int LeastCost = 64 << 10;

    public const int UsualCapacity = 64 << 20;

    private const int LeastCapacity = 8 << 20;
    private const int BytesPerSeenChunk = 32;

    // The engine reads a file's start twice, and the start may span two chunks.
    private const int RecentCount = 3;

    private readonly FormatContext _context;
    private readonly int _mostCapacity;
    private readonly HashSet<long> _seen = [];

    // It ends with the newest.
    private readonly List<DecodedChunk> _kept = [];
    private long _keptBytes;
    private MemoryLease? _lease;
    private long _capacity;

    /// <summary>Most files have one chunk and need no lease. A disk takes one now, on the engine's thread.</summary>
    public ChunkCache(ChunkedContent content, FormatContext context, int mostCapacity)
    {
        _context = context;
        _mostCapacity = mostCapacity;
        if (content == ChunkedContent.Disk)
            Lease();
    }

    /// <summary>Whether the chunk has ever been here.</summary>
    public bool HasSeen(Chunk chunk) => _seen.Contains(chunk.Range.Offset);

    public bool Keeps(Chunk chunk) => IndexOf(chunk.Range.Offset) >= 0;

    /// <summary>The chunk that holds a position, which becomes the newest; or null.</summary>
    public DecodedChunk? Find(long position)
    {
        int index = IndexOf(position);
        if (index < 0)
            return null;
        DecodedChunk found = _kept[index];
        _kept.RemoveAt(index);
        _kept.Add(found);
        return found;
    }

    /// <summary>
    /// Chunks that were read through go first, even while there is room. That keeps memory small, and spares the file
    /// system's trees and the tail of a large file, which the engine looks at long before it gets there.
    /// </summary>
    public void MakeRoom(int bytes)
    {
        if (_kept.Count == 0)
            return;
        MemoryLease lease = Lease();
        int oldestToCheck = Math.Max(0, _kept.Count - (4 * RecentCount));
        for (int index = _kept.Count - 1 - RecentCount; index >= oldestToCheck; index--)
        {
            if (_kept[index].Unread <= 0)
                Evict(index);
        }

        while (_kept.Count > 0 && _keptBytes + Math.Max(bytes, LeastCost) > _capacity)
            Evict(0);
        while (true)
        {
            bool isGranted = lease.TryResize(_keptBytes + ((long)BytesPerSeenChunk * _seen.Count));
            if (isGranted || _kept.Count == 0)
                return;
            Evict(0);
        }
    }

    public void Add(DecodedChunk decoded)
    {
        _kept.Add(decoded);
        _keptBytes += Cost(decoded);
        _seen.Add(decoded.Chunk.Range.Offset);
    }

    public void Dispose()
    {
        while (_kept.Count > 0)
            Evict(_kept.Count - 1);
        _lease?.Dispose();
    }

    private static long Cost(DecodedChunk decoded) => Math.Max(decoded.Room, LeastCost);

    private MemoryLease Lease()
    {
        if (_lease is not null)
            return _lease;
        _lease = _context.LeaseMemory();
        _capacity = Math.Clamp(_lease.MaxSize / 4, LeastCapacity, _mostCapacity);
        return _lease;
    }

    private int IndexOf(long position)
    {
        int index = _kept.Count - 1;
        while (index >= 0 && !_kept[index].Chunk.Holds(position))
            index--;
        return index;
    }

    private void Evict(int index)
    {
        DecodedChunk old = _kept[index];
        _kept.RemoveAt(index);
        _keptBytes -= Cost(old);
        old.Dispose();
    }
}
