namespace Archives.Formats.FileSystems.Indexing;

/// <summary>Says where the bytes of each stream of a volume lie, and opens them.</summary>
/// <param name="disk">The volume's bytes.</param>
/// <param name="declaredSize">The size that the volume gives itself. The disk may have less.</param>
/// <param name="budget">Pays for the runs.</param>
internal sealed class StreamMap(Stream disk, long declaredSize, IndexBudget budget)
{
    private readonly Table<Run> _runs = new(budget);
    private readonly long _size = Math.Max(declaredSize, disk.Length);

    /// <summary>Whether the file system has sparse files.</summary>
    public bool AllowsHoles { get; set; }

    /// <summary>Whether what no run covers is a hole. It is not once damage may have cost a run.</summary>
    public bool GapsAreHoles { get; set; }

    public void Add(ulong stream, Run run) => _runs.Add(stream, run);

    /// <summary>Makes the runs added so far count.</summary>
    public void Sort() => _runs.Sort(row => (ulong)_runs[row].Position);

    /// <summary>Mentions a disk that is shorter than its volume when no file will, because only free space is missing.</summary>
    public void CheckDiskLength()
    {
        long length = disk.Length;
        if (length >= declaredSize || budget.IsDamaged)
            return;
        for (int row = 0; row < _runs.Count; row++)
        {
            if (_runs[row].Offset != ExtentStream.Hole && _runs[row].Offset + _runs[row].Length > length)
                return;
        }

        budget.Context.Report(Damage.HeaderMismatch($"The volume declares {declaredSize} bytes, but has {length}. No file lies in the missing part.", length));
    }

    /// <summary>Where on the disk a fork's stored bytes begin, or 0 if it has none.</summary>
    public ulong OffsetOf(Fork fork)
    {
        if (fork.Size == 0 || fork.Stream == Fork.Volume)
            return (ulong)fork.Start;
        (int row, int end) = RunsOf(fork);
        if (row < end && _runs[row].Offset == ExtentStream.Hole)
            row++;
        return row < end && _runs[row].Offset != ExtentStream.Hole ? (ulong)(_runs[row].Offset + Math.Max(0, fork.Start - _runs[row].Position)) : 0;
    }

    public long CountHoles(Fork fork) => AllowsHoles ? Resolve(fork, null, true, out _).Holes : 0;

    /// <summary>Opens a fork. If its runs break off, the stream says why after the last good byte.</summary>
    public Stream Open(Fork fork, bool withHoles = true)
    {
        if (fork.Size == 0 || fork.Stream == Fork.Volume)
            return new ExtentStream(disk, fork.Start, fork.Size);
        (int row, int end) = RunsOf(fork);
        if (row < end && _runs[row] is var run && run.Offset != ExtentStream.Hole && IsInside(run) && run.Position <= fork.Start && fork.Start + fork.Size <= run.Position + run.Length)
            return new ExtentStream(disk, run.Offset + (fork.Start - run.Position), fork.Size);

        var extents = new List<Extent>();
        (long stored, long holes) = Resolve(fork, extents, withHoles, out ArchiveException? failure);
        var stream = new ExtentStream(disk, extents, withHoles ? stored + holes : stored);
        return failure is null ? stream : new BrokenOffStream(stream, failure);
    }

    private bool IsInside(Run run) => run.Offset == ExtentStream.Hole || run.Offset + run.Length <= _size;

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

    private Coverage Resolve(Fork fork, List<Extent>? extents, bool withHoles, out ArchiveException? failure)
    {
        failure = null;
        if (fork.Stream == Fork.Volume)
            return new(fork.Size, 0);
        (int first, int end) = RunsOf(fork);
        long position = fork.Start, limit = fork.Start + fork.Size, holes = 0;
        for (int row = first; position < limit;)
        {
            Run run = row < end ? _runs[row] : new(limit, 0, 0);
            if (run.Position > position)
            {
                if (!GapsAreHoles)
                {
                    failure = budget.Missing($"No extent holds byte {position - fork.Start} of {fork.Size}.");
                    break;
                }

                run = new(position, ExtentStream.Hole, run.Position - position);
            }
            else if (row++ > first && run.Position < position)
            {
                failure = Damage.Corrupt($"Two extents hold byte {run.Position - fork.Start} of {fork.Size}.");
                break;
            }

            long length = Math.Max(0, Math.Min(run.Position + run.Length, limit) - position);
            long offset = run.Offset == ExtentStream.Hole ? ExtentStream.Hole : run.Offset + (position - run.Position);
            if (offset == ExtentStream.Hole)
            {
                holes += length;
            }
            else if (length > _size - offset)
            {
                failure = Damage.Corrupt($"An extent of {run.Length} bytes at {run.Offset} lies outside the volume, which has {_size}.");
                (length, limit) = (Math.Max(0, _size - offset), position);
            }

            if (length > 0 && (withHoles || offset != ExtentStream.Hole))
                extents?.Add(new(offset, length));
            position += length;
        }

        return new(position - fork.Start - holes, holes);
    }

    private readonly record struct Coverage(long Stored, long Holes);

    private sealed class BrokenOffStream(ExtentStream goodBytes, ArchiveException failure) : ContentStream
    {
        public override bool CanSeek => true;

        public override long Length => goodBytes.Length;

        public override long Position
        {
            get => goodBytes.Position;
            set => goodBytes.Position = value;
        }

        public override int Read(Span<byte> buffer) => goodBytes.Read(buffer) is int read && (read > 0 || buffer.IsEmpty) ? read : throw failure;
    }
}
