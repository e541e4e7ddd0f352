namespace Archives.Formats.Codecs.Rar;

/// <summary>
/// Stands between the window and the reader. Most bytes pass as they are. Those of a filter's block are collected, and
/// come out filtered once the block is whole. Matches go on referring to the unfiltered bytes in the window.
/// </summary>
internal sealed class FilterQueue(RarWindow window, FormatContext context) : IDisposable
{
    private const int MostWaiting = 8192;
    private const int FilterWork = 50;
    private const int WorkPerByteOfSecondFilter = 8;

    private readonly Queue<Placement> _waiting = new();
    private readonly PooledBuffer<byte> _block = new();
    private readonly PooledBuffer<byte> _spare = new();
    private readonly MemoryLease _lease = context.LeaseWindow();
    private Placement? _lastAdded;
    private ReadOnlyMemory<byte> _filtered;
    private int _collected;

    /// <summary>Where in the window the bytes start that have not come here yet.</summary>
    private int _next;

    /// <summary>How many bytes of the entry have come here.</summary>
    public long Taken { get; private set; }

    /// <summary>How many bytes of the entry have been decoded.</summary>
    public long Decoded => Taken + (window.Position - _next);

    /// <summary>Whether part of a block waits for the rest.</summary>
    public bool IsCollecting => _collected > 0;

    /// <summary>Starts an entry. No filter reaches from one entry into the next.</summary>
    public void Begin()
    {
        _waiting.Clear();
        _lastAdded = null;
        _filtered = default;
        _collected = 0;
        Taken = 0;
        FollowWindow();
    }

    /// <summary>Goes on from the window's position, as after it has turned.</summary>
    public void FollowWindow() => _next = window.Position;

    /// <summary>
    /// Queues a filter for a block that starts <paramref name="distance"/> bytes behind the window's position.
    /// </summary>
    public void Add(RarFilter filter, long distance, int length)
    {
        context.Charge(FilterWork, "Reading filters");
        if (length == 0 && filter.Kind != FilterKind.Custom)
            return;

        var placement = new Placement(filter, new Extent(Decoded + distance, length));
        if (placement.Block == _lastAdded?.Block)
            context.Charge((long)length * WorkPerByteOfSecondFilter, "Running several filters on one block");
        else if (placement.Block.Offset < _lastAdded?.Block.End)
            throw Damage.Corrupt("The blocks of two filters overlap.");
        if (_waiting.Count == MostWaiting)
            throw Damage.Corrupt($"More than {MostWaiting} filters wait for their data.");
        _waiting.Enqueue(placement);
        _lastAdded = placement;
    }

    /// <summary>Delivers what is ready of an entry that has <paramref name="size"/> bytes.</summary>
    /// <returns>How many bytes, or 0 if more must be decoded.</returns>
    public int Read(Span<byte> buffer, long size)
    {
        while (_filtered.IsEmpty)
        {
            ReadOnlySpan<byte> fresh = Fresh(size);
            if (fresh.IsEmpty)
                return 0;
            long unfiltered = _waiting.TryPeek(out Placement first) ? first.Block.Offset - Taken : long.MaxValue;
            if (unfiltered > 0)
            {
                int passed = (int)Math.Min(Math.Min(fresh.Length, buffer.Length), unfiltered);
                fresh[..passed].CopyTo(buffer);
                Take(passed);
                return passed;
            }

            Collect(fresh, first);
        }

        int count = Math.Min(_filtered.Length, buffer.Length);
        _filtered.Span[..count].CopyTo(buffer);
        _filtered = _filtered[count..];
        return count;
    }

    /// <summary>Drops all that has been decoded, and runs no filter.</summary>
    /// <returns>How many bytes that were.</returns>
    public int Discard(long size)
    {
        int fresh = Fresh(size).Length;
        int count = _filtered.Length + _collected + fresh;
        Take(fresh);
        _waiting.Clear();
        _filtered = default;
        _collected = 0;
        return count;
    }

    /// <summary>
    /// After damage, makes ready the start of an unfinished block, where its filter does not need the rest.
    /// </summary>
    /// <returns>Whether there is something to read now.</returns>
    public bool TrySalvage()
    {
        if (!IsCollecting)
            return false;
        Placement first = _waiting.Dequeue();
        if (first.Filter.LookAhead is { } unsure && !SharesBlockWithNext(first))
        {
            first.Filter.Undo(_block.Array.AsSpan(0, _collected), [], first.Block.Offset);
            _filtered = _block.Array.AsMemory(0, Math.Max(0, _collected - unsure));
        }

        _collected = 0;
        return !_filtered.IsEmpty;
    }

    public void Dispose()
    {
        _filtered = default;
        _block.Dispose();
        _spare.Dispose();
        _lease.Dispose();
    }

    private ReadOnlySpan<byte> Fresh(long size) =>
        window.Bytes.AsSpan(_next, (int)Math.Min(window.Position - _next, size - Taken));

    private void Take(int count)
    {
        _next += count;
        Taken += count;
    }

    private void Collect(ReadOnlySpan<byte> fresh, Placement first)
    {
        first.Filter.ThrowIfCustom();
        int length = (int)first.Block.Length;
        int count = Math.Min(fresh.Length, length - _collected);
        long held = Math.Max(_lease.Size, 2L * (_collected + count));
        if (!_lease.TryResize(held))
            throw Damage.WindowTooLarge("A filter", 2L * length, context.Options);

        _block.EnsureLength(_collected + count, keep: _collected);
        fresh[..count].CopyTo(_block.Array.AsSpan(_collected));
        _collected += count;
        Take(count);
        if (_collected < length)
            return;

        _collected = 0;
        _spare.EnsureLength(length);
        do
        {
            context.CancellationToken.ThrowIfCancellationRequested();
            RarFilter filter = _waiting.Dequeue().Filter;
            filter.Undo(_block.Array.AsSpan(0, length), _spare.Array.AsSpan(0, length), first.Block.Offset);
        }
        while (SharesBlockWithNext(first));
        _filtered = _block.Array.AsMemory(0, length);
    }

    private bool SharesBlockWithNext(Placement placement) =>
        _waiting.TryPeek(out Placement next) && next.Block == placement.Block;

    /// <summary>A filter, and the bytes of the entry that it applies to.</summary>
    private readonly record struct Placement(RarFilter Filter, Extent Block);
}
