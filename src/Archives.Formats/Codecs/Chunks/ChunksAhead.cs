namespace Archives.Formats.Codecs.Chunks;

/// <summary>Has other threads decode the next chunks while reads run forward. They wait here until asked for.</summary>
/// <param name="findChunk">The chunk that holds a position, or null if there is none or its table is damaged.</param>
/// <param name="stored">What the chunks are stored in.</param>
/// <param name="cache">Knows which chunks have been read.</param>
/// <param name="context">Grants the threads and their memory.</param>
internal sealed class ChunksAhead(
    Func<long, Chunk?> findChunk, ByteSource stored, ChunkCache cache, FormatContext context) : IDisposable
{
    // Handing a smaller chunk to another thread takes longer than decoding it.
    private const int SmallestLead = 32 << 10;

    private readonly int _depth = (2 * Math.Min(context.Threads, 16)) + 2;
    private readonly int _largest = Math.Min(context.Options.MaxWindow, 4 * DecodedChunk.UsualSize);
    private readonly WorkAhead<DecodedChunk> _queue = new(context, static chunk => chunk.Decode());

    // A chunk leaves this only when it is asked for, so that a wrong guess is not repeated.
    private readonly HashSet<long> _guessed = [];

    /// <summary>Hears that a chunk is needed, and starts on those behind it if reads seem to run forward.</summary>
    /// <returns>The chunk, if it has been decoded here within the same room.</returns>
    public DecodedChunk? Take(Chunk chunk, int room)
    {
        if (chunk.Range.Length >= SmallestLead && (IndexOf(chunk) >= 0 || FollowsKeptChunk(chunk)))
            StartBehind(chunk);
        _guessed.Remove(chunk.Range.Offset);

        int index = IndexOf(chunk);
        if (index < 0)
            return null;
        if (_queue[index].Room == room)
            return _queue.Take(index);
        _queue.Drop(index);
        return null;
    }

    public void Dispose() => _queue.Dispose();

    private int IndexOf(Chunk chunk)
    {
        int index = _queue.Count - 1;
        while (index >= 0 && _queue[index].Chunk.Range != chunk.Range)
            index--;
        return index;
    }

    private bool FollowsKeptChunk(Chunk chunk)
    {
        Chunk? previous = chunk;
        for (int step = 0; step < _depth && previous is not null; step++)
        {
            previous = findChunk(previous.Range.Offset - 1);
            if (previous is { IsCompressed: true })
                return cache.Keeps(previous);
        }

        return false;
    }

    /// <summary>
    /// Chunks that were read before are likely to be wanted only if this one is being read again too.
    /// </summary>
    private void StartBehind(Chunk current)
    {
        bool isRepeat = cache.HasSeen(current);
        int covered = 0;
        Chunk? next = current;
        for (int step = 0; step < 4 * _depth && covered < _depth; step++)
        {
            next = findChunk(next.Range.End);
            if (next is null)
                return;
            if (!next.IsCompressed || next.Range.Length > _largest || cache.Keeps(next))
                continue;
            covered++;
            bool isUnwanted = _guessed.Contains(next.Range.Offset) || (!isRepeat && cache.HasSeen(next));
            if (isUnwanted)
                continue;

            // There is room for more than one run of guesses, since a look at a file's tail may start another.
            if (_queue.Count >= 3 * _depth)
                _queue.Drop(IndexOf(current) == 0 ? 1 : 0);
            if (!TryStart(next))
                return;
            _guessed.Add(next.Range.Offset);
        }
    }

    private bool TryStart(Chunk chunk)
    {
        int room = (int)chunk.Range.Length;
        return _queue.TryStart(room + DecodedChunk.InputSize(chunk, room), () => new(chunk, room, stored));
    }
}
