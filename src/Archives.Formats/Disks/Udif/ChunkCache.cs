namespace Archives.Formats.Disks.Udif;

/// <summary>
/// Keeps the chunks that were read last, and decodes the next ones ahead while reads run forward. What is kept depends on the reads
/// alone; chunks that are decoded ahead wait apart until they are asked for.
/// </summary>
internal sealed class ChunkCache(List<Chunk> chunks, PeekStream source, DecodeBudget budget, FormatContext context) : IDisposable
{
    // What a chunk counts at least, which keeps the list short and gives tiny chunks a price.
    private const int LeastCost = 64 << 10;

    // The engine reads a file's start twice, and the start may span two chunks.
    private const int RecentCount = 3;

    private readonly long _capacity = Math.Clamp(context.Options.MaxBuffer / 4, 8 << 20, 64 << 20);
    private readonly int _depth = context.Threads > 1 ? (2 * Math.Min(context.Threads, 16)) + 2 : 0;
    private readonly State[] _states = new State[chunks.Count];

    // Both lists end with the newest.
    private readonly List<DecodedChunk> _kept = [];
    private readonly List<DecodedChunk> _ahead = [];
    private long _keptBytes;

    [Flags]
    private enum State : byte
    {
        Kept = 1,
        AskedFor = 2,

        // Cleared only when the chunk is asked for, so that a wrong guess is not repeated.
        Guessed = 4,
    }

    /// <summary>The decoded chunk, which is valid until the next call.</summary>
    public DecodedChunk Get(int index)
    {
        if ((_states[index] & State.Kept) == 0)
            return Load(index);
        int at = _kept.Count - 1;
        while (_kept[at].Index != index)
            at--;
        DecodedChunk found = _kept[at];
        _kept.RemoveAt(at);
        _kept.Add(found);
        return found;
    }

    public void Dispose()
    {
        while (_ahead.Count > 0)
            TakeAhead(_ahead.Count - 1).Dispose();
        while (_kept.Count > 0)
            Evict(_kept.Count - 1);
    }

    private static long Cost(Chunk chunk) => Math.Max(chunk.Length, LeastCost);

    private static long Reservation(Chunk chunk) => chunk.Length + DecodedChunk.InputSize(chunk);

    private DecodedChunk Load(int index)
    {
        context.CancellationToken.ThrowIfCancellationRequested();
        Chunk chunk = chunks[index];
        bool again = (_states[index] & State.AskedFor) != 0;
        MakeRoom(Cost(chunk));

        int waiting = _ahead.Count - 1;
        while (waiting >= 0 && _ahead[waiting].Index != index)
            waiting--;
        DecodedChunk decoded = waiting >= 0 ? TakeAhead(waiting) : new DecodedChunk(index, chunk, source, context.Options);
        _kept.Add(decoded);
        _keptBytes += Cost(chunk);
        _states[index] = State.Kept | State.AskedFor;

        // A chunk that had to be decoded twice is likely to be wanted a third time, so it never counts as spent.
        decoded.Unread = again ? long.MaxValue : chunk.Length / 2;
        if (_depth > 0 && (waiting >= 0 || FollowsKept(index)))
            DecodeAhead(index, again);
        if (decoded.Job is { } job)
            job.Wait();
        else
            decoded.Decode();
        decoded.Job = null;

        long work = Math.Max(ChunkCodec.Work(chunk.Method, decoded.Result), DecodedChunk.InputSize(chunk));
        budget.Charge(again ? Math.Max(work, LeastCost) : work, again);
        return decoded;
    }

    /// <summary>
    /// Chunks that were read through go first, even while there is room. That keeps memory small, and spares the file system's
    /// trees and the tail of a large file, which the engine looks at long before it gets there.
    /// </summary>
    private void MakeRoom(long bytes)
    {
        for (int at = _kept.Count - 1 - RecentCount; at >= Math.Max(0, _kept.Count - (4 * RecentCount)); at--)
        {
            if (_kept[at].Unread <= 0)
                Evict(at);
        }

        while (_kept.Count > 0 && _keptBytes + bytes > _capacity)
            Evict(0);
    }

    private void Evict(int at)
    {
        DecodedChunk old = _kept[at];
        _kept.RemoveAt(at);
        _keptBytes -= Cost(chunks[old.Index]);
        _states[old.Index] &= ~State.Kept;
        old.Dispose();
    }

    private bool FollowsKept(int index)
    {
        int previous = index - 1;
        while (previous >= 0 && !chunks[previous].IsCompressed && index - previous < _depth)
            previous--;
        return previous >= 0 && (_states[previous] & State.Kept) != 0;
    }

    /// <summary>Chunks that were read before are likely to be wanted only if the current one is being read again too.</summary>
    private void DecodeAhead(int index, bool again)
    {
        State unwanted = again ? State.Guessed : State.Guessed | State.AskedFor;
        int covered = 0;
        for (int next = index + 1; next < chunks.Count && covered < _depth && next - index <= 4 * _depth; next++)
        {
            Chunk chunk = chunks[next];
            if (!chunk.IsCompressed || chunk.Length > Math.Min(context.Options.MaxWindow, 4 * DecodedChunk.UsualSize) || (_states[next] & State.Kept) != 0)
                continue;
            covered++;
            if ((_states[next] & unwanted) != 0)
                continue;

            // There is room for more than one run of guesses, since a look at a file's tail may start another.
            if (_ahead.Count == 3 * _depth)
                TakeAhead(0).Dispose();
            if (!TryStart(next))
                return;
        }
    }

    private bool TryStart(int index)
    {
        if (!context.TryReserve(Reservation(chunks[index])))
            return false;
        DecodedChunk? decoded = null;
        try
        {
            decoded = new DecodedChunk(index, chunks[index], source, context.Options);
        }
        finally
        {
            if (decoded is null)
                context.Release(Reservation(chunks[index]));
        }

        _ahead.Add(decoded);
        _states[index] |= State.Guessed;
        decoded.Job = context.Start(decoded.Decode);
        return true;
    }

    private DecodedChunk TakeAhead(int at)
    {
        DecodedChunk decoded = _ahead[at];
        _ahead.RemoveAt(at);
        context.Release(Reservation(chunks[decoded.Index]));
        return decoded;
    }
}
