namespace Archives.Formats.FileSystems.Indexing;

/// <summary>The memory that one index may take, and the problems met while it is built.</summary>
internal sealed class IndexBudget(FormatContext context)
{
    private const int MaxRemembered = 1000;

    private readonly HashSet<string> _told = [];
    private readonly long _limit = Math.Min(context.Options.MaxBuffer, long.MaxValue / 2) + context.Options.MaxMetadata;
    private long _used;

    public FormatContext Context => context;

    /// <summary>Whether something may be missing from the index, for a cause that has been reported.</summary>
    public bool IsDamaged { get; private set; }

    /// <summary>Whether the limit was reached. Trees are not read any further then.</summary>
    public bool IsSpent { get; private set; }

    /// <summary>Set while a tree is read a second time, since its damage has been reported.</summary>
    public bool IsMuted { get; set; }

    /// <summary>While set, the first problem waits in <see cref="HeldBack"/>, since it may prove to have cost the whole volume.</summary>
    public bool HoldsBack { get; set; }

    public ArchiveException? HeldBack { get; private set; }

    /// <summary>Set once the trees have been read.</summary>
    public bool IsListing { get; set; }

    public bool TryTake(long bytes)
    {
        // The trees may fill three quarters. The rest is kept for listing the files that they held.
        long limit = IsListing ? _limit : _limit - (_limit / 4);
        if (bytes <= limit - _used)
        {
            _used += bytes;
            return true;
        }

        if (!IsSpent)
            context.Report(new(ProblemCode.LimitExceeded, $"The index of the volume needs more than {limit} bytes, so files are left out. Raise MaxBuffer (--max-buffer)."));
        IsSpent = IsDamaged = true;
        return false;
    }

    /// <summary>Pays for an array to grow by a half, or near the limit by less.</summary>
    /// <returns>The new capacity, or the old one if there is no room.</returns>
    public int Grow(int capacity, int itemSize, int atLeast)
    {
        long more = Math.Max(atLeast, Math.Min(capacity / 2, Math.Max(capacity / 16, (_limit - _used) / 8 / itemSize)));
        return TryTake(capacity + more > Array.MaxLength ? long.MaxValue : more * itemSize) ? capacity + (int)more : capacity;
    }

    /// <summary>Reports damage. One unreadable range may hold many nodes, so the same sentence is not said twice.</summary>
    public void Report(ArchiveException problem, string? entryName = null)
    {
        IsDamaged = true;
        if (IsMuted || _told.Contains(problem.Message))
            return;
        if (_told.Count < MaxRemembered)
            _told.Add(problem.Message);
        if (HoldsBack && HeldBack is null)
            HeldBack = problem;
        else
            context.Report(problem, entryName);
    }

    /// <summary>The problem for a record that should be in the index and is not.</summary>
    public ArchiveException Missing(string message) =>
        IsSpent ? new(ProblemCode.LimitExceeded, $"{message} The index is incomplete; raise MaxBuffer (--max-buffer).") : Damage.Corrupt(message);
}
