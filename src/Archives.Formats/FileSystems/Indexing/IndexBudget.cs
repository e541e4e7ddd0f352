namespace Archives.Formats.FileSystems.Indexing;

/// <summary>The memory and the work that one index takes, and the problems met while it is built.</summary>
internal sealed class IndexBudget(MountPoint mount)
{
    private const int MaxRemembered = 1000;

    private readonly HashSet<string> _told = [];
    private readonly MemoryLease _lease = mount.Memory;

    public MountPoint Mount => mount;

    public FormatContext Context => mount.Context;

    /// <summary>Whether something may be missing from the index, for a cause that has been reported.</summary>
    public bool IsDamaged { get; private set; }

    /// <summary>Whether a limit was reached. Trees are not read any further then.</summary>
    public bool IsSpent { get; private set; }

    /// <summary>Set while a tree is read a second time, since its damage has been reported.</summary>
    public bool IsMuted { get; set; }

    /// <summary>
    /// While set, the first problem waits in <see cref="HeldBack"/>: it may have cost the whole volume.
    /// </summary>
    public bool HoldsBack { get; set; }

    public ArchiveException? HeldBack { get; private set; }

    /// <summary>Set once the trees have been read.</summary>
    public bool IsListing { get; set; }

    public bool TryTake(long bytes)
    {
        // The trees may fill three quarters. The rest is kept for listing the files that they held.
        long most = _lease.MaxSize;
        long limit = IsListing ? most : most - (most / 4);
        bool isGranted = bytes <= limit - _lease.Size && _lease.TryGrow(bytes);
        if (isGranted || IsSpent)
            return isGranted;
        string message = $"The index of the volume needs more than {limit} bytes, so files are left out. "
            + "Raise MaxBuffer (--max-buffer).";
        Stop(new(ProblemCode.LimitExceeded, message));
        return false;
    }

    /// <summary>
    /// Charges for bytes of metadata that are about to be parsed. A refusal sets <see cref="IsSpent"/>.
    /// </summary>
    public void ChargeParsing(long bytes)
    {
        try
        {
            Context.Charge(bytes, "Reading the index of the volume");
        }
        catch (ArchiveException refusal)
        {
            Stop(refusal);
        }
    }

    /// <summary>Pays for an array to grow by a half, or near the limit by less.</summary>
    /// <returns>The new capacity, or the old one if there is no room.</returns>
    public int Grow(int capacity, int itemSize, int atLeast)
    {
        long affordable = (_lease.MaxSize - _lease.Size) / 8 / itemSize;
        long more = Math.Max(atLeast, Math.Clamp(affordable, capacity / 16, capacity / 2));
        long bytes = capacity + more > Array.MaxLength ? long.MaxValue : more * itemSize;
        return TryTake(bytes) ? capacity + (int)more : capacity;
    }

    /// <summary>Reports damage. One unreadable range may hold many nodes, so no sentence is said twice.</summary>
    public void Report(ArchiveException problem, string? path = null)
    {
        IsDamaged = true;
        if (IsMuted || _told.Contains(problem.Message))
            return;
        if (_told.Count < MaxRemembered)
            _told.Add(problem.Message);
        if (HoldsBack && HeldBack is null)
            HeldBack = problem;
        else
            mount.Report(problem, path);
    }

    /// <summary>The problem for a record that should be in the index and is not.</summary>
    public ArchiveException Missing(string message) => IsSpent
        ? new(ProblemCode.LimitExceeded, $"{message} A limit has left the index incomplete.")
        : Damage.Corrupt(message);

    private void Stop(ArchiveException limit)
    {
        if (!IsSpent)
            mount.Report(limit);
        IsSpent = true;
        IsDamaged = true;
    }
}
