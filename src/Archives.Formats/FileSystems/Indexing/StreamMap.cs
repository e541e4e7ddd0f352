namespace Archives.Formats.FileSystems.Indexing;

/// <summary>Says where the bytes of each stream of a volume lie.</summary>
/// <param name="disk">The volume's bytes.</param>
/// <param name="declaredSize">The size that the volume gives itself. The disk may have less.</param>
/// <param name="heap">Holds the forks that lie in no stream.</param>
/// <param name="budget">Pays for the runs.</param>
internal sealed class StreamMap(ByteSource disk, long declaredSize, NameHeap heap, IndexBudget budget)
{
    private const int WorkPerRun = 16;

    private readonly Table<Run> _runs = new(budget);
    private readonly Table<bool> _incomplete = new(budget);
    private readonly long _size = Math.Max(declaredSize, disk.Length);

    /// <summary>Whether what no run covers is a hole. It is not once damage may have cost a run.</summary>
    public bool GapsAreHoles { get; set; }

    public void Add(ulong stream, Run run) => _runs.Add(stream, run);

    /// <summary>Says that damage may have cost runs of this one stream, so that its gaps are no holes.</summary>
    public void MarkIncomplete(ulong stream) => _incomplete.Add(stream, true);

    /// <summary>Makes the runs added so far count.</summary>
    public void Sort()
    {
        _runs.Sort(row => (ulong)_runs[row].Position);
        _incomplete.Sort();
    }

    /// <summary>
    /// Mentions a disk that is shorter than its volume when no file will, because only free space is missing.
    /// </summary>
    public void CheckDiskLength()
    {
        long length = disk.Length;
        if (length >= declaredSize || budget.IsDamaged)
            return;
        for (int row = 0; row < _runs.Count; row++)
        {
            if (_runs[row].Offset != ExtentSource.Hole && _runs[row].Offset + _runs[row].Length > length)
                return;
        }

        string message =
            $"The volume declares {declaredSize} bytes, but has {length}. No file lies in the missing part.";
        budget.Mount.Report(Damage.HeaderMismatch(message, length));
    }

    /// <summary>Where on the disk a fork's stored bytes begin, or 0 if it has none.</summary>
    public long OffsetOf(Fork fork)
    {
        if (fork.Size == 0 || fork.Stream == Fork.Volume)
            return fork.Start;
        (int row, int end) = RunsOf(fork);
        if (row < end && _runs[row].Offset == ExtentSource.Hole)
            row++;
        bool isStored = row < end && _runs[row].Offset != ExtentSource.Hole;
        return isStored ? _runs[row].Offset + Math.Max(0, fork.Start - _runs[row].Position) : 0;
    }

    /// <summary>Finds a fork's bytes. If its runs break off, the result says why after the last good byte.</summary>
    public StoredContent Locate(Fork fork)
    {
        if (fork.Size == 0 || fork.Stream == Fork.Volume)
            return StoredContent.Of(new Extent(fork.Start, fork.Size));
        if (fork.Stream == Fork.Heap)
            return StoredContent.Of(heap[(int)fork.Start].ToArray());

        RowRange rows = RunsOf(fork);
        if (rows.First < rows.End && HoldsAll(_runs[rows.First], fork))
            return StoredContent.Of(new Extent(OffsetOf(fork), fork.Size));

        List<Extent> extents = [];
        ArchiveException? problem = Collect(fork, rows, extents, out long length, out int rowsRead);

        // Any number of names can lead to the same runs.
        budget.Context.Charge((long)WorkPerRun * rowsRead, "Finding the pieces of a file");
        return new([.. extents], length) { Problem = problem };
    }

    private static void Append(List<Extent> extents, Extent next)
    {
        if (extents is [.., { Offset: not ExtentSource.Hole } last] && last.End == next.Offset)
            extents[^1] = last with { Length = last.Length + next.Length };
        else if (next.Length > 0)
            extents.Add(next);
    }

    private bool HoldsAll(Run run, Fork fork)
    {
        bool isOnDisk = run.Offset != ExtentSource.Hole && run.Offset + run.Length <= _size;
        return isOnDisk && run.Position <= fork.Start && fork.Start + fork.Size <= run.Position + run.Length;
    }

    /// <summary>The runs of the fork's stream, from the last one that starts at or before the fork.</summary>
    private RowRange RunsOf(Fork fork)
    {
        (int low, int end) = _runs.FindAll(fork.Stream);
        for (int high = end - 1; low < high && fork.Start > 0;)
        {
            int middle = high - ((high - low) / 2);
            if (_runs[middle].Position <= fork.Start)
                low = middle;
            else
                high = middle - 1;
        }

        return new(low, end);
    }

    /// <returns>Why the extents end before the fork does, or null.</returns>
    private ArchiveException? Collect(Fork fork, RowRange rows, List<Extent> extents, out long total, out int rowsRead)
    {
        total = 0;
        rowsRead = 0;
        long limit = fork.Start + fork.Size;
        bool gapsAreHoles = GapsAreHoles && _incomplete.Find(fork.Stream) < 0;
        while (total < fork.Size)
        {
            long position = fork.Start + total;
            int row = rows.First + rowsRead;
            Run run = row < rows.End ? _runs[row] : new(limit, 0, 0);
            if (run.Position > position && !gapsAreHoles)
                return budget.Missing($"No extent holds byte {total} of {fork.Size}.");
            if (run.Position < position && rowsRead > 0)
                return Damage.Corrupt($"Two extents hold byte {run.Position - fork.Start} of {fork.Size}.");
            if (run.Position > position)
                run = new(position, ExtentSource.Hole, run.Position - position);
            else
                rowsRead++;

            bool isHole = run.Offset == ExtentSource.Hole;
            long length = Math.Max(0, Math.Min(run.Position + run.Length, limit) - position);
            long offset = isHole ? ExtentSource.Hole : run.Offset + (position - run.Position);
            long inside = isHole ? length : Math.Clamp(_size - offset, 0, length);
            Append(extents, new(offset, inside));
            total += inside;
            if (inside < length)
            {
                return Damage.Corrupt(
                    $"An extent of {run.Length} bytes at {run.Offset} lies outside the volume, which has {_size}.");
            }
        }

        return null;
    }
}
