namespace Archives.Formats.Shared;

/// <summary>Notes the ranges that a format's structures account for, in order to find the bytes that none does.</summary>
internal sealed class Coverage
{
    private readonly List<Run> _runs = [];

    /// <summary>Where the last range ends.</summary>
    public long End { get; private set; }

    public void Add(long offset, long length)
    {
        if (length <= 0)
            return;
        End = Math.Max(End, offset + length);
        if (_runs is [.., var last] && offset >= last.Start && offset <= last.End)
            last.End = Math.Max(last.End, offset + length);
        else
            _runs.Add(new Run { Start = offset, End = offset + length });
    }

    public void Add(Coverage other)
    {
        foreach (Run run in other._runs)
            Add(run.Start, run.End - run.Start);
    }

    /// <summary>The ranges before <paramref name="end"/> that were not added, in order.</summary>
    public IEnumerable<Extent> Gaps(long end)
    {
        _runs.Sort(static (left, right) => left.Start.CompareTo(right.Start));
        long position = 0;
        foreach (Run run in _runs)
        {
            if (run.Start >= end)
                break;
            if (run.Start > position)
                yield return new(position, run.Start - position);
            position = Math.Max(position, run.End);
        }

        if (position < end)
            yield return new(position, end - position);
    }

    private sealed class Run
    {
        public long Start { get; init; }

        public long End { get; set; }
    }
}
