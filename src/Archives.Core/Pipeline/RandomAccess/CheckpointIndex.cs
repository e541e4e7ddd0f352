namespace Archives.Pipeline;

/// <summary>
/// Checkpoints in the order of their positions. When they outgrow their memory, the distance between them doubles.
/// </summary>
internal sealed class CheckpointIndex(long capacity)
{
    private const int Overhead = 64;

    private readonly List<Checkpoint> _points = [];
    private long _size;

    /// <summary>How far apart checkpoints are worth keeping.</summary>
    public long Spacing { get; private set; } = 256 << 10;

    /// <summary>The last checkpoint at or before a position.</summary>
    public Checkpoint? Before(long position) => CountUpTo(position) is > 0 and int count ? _points[count - 1] : null;

    public bool IsWantedAt(long position) => Before(position) is not { } last || position - last.Position >= Spacing;

    public void Add(Checkpoint point)
    {
        if (!IsWantedAt(point.Position))
            return;
        _points.Insert(CountUpTo(point.Position), point);
        _size += point.Size + Overhead;
        while (_size > capacity && _points.Count > 1)
            Thin();
    }

    private void Thin()
    {
        Spacing *= 2;
        long next = 0;
        _points.RemoveAll(point =>
        {
            if (point.Position < next)
                return true;
            next = point.Position + Spacing;
            return false;
        });
        _size = _points.Sum(point => (long)point.Size + Overhead);
    }

    private int CountUpTo(long position)
    {
        (int low, int high) = (0, _points.Count);
        while (low < high)
        {
            int middle = (low + high) / 2;
            (low, high) = _points[middle].Position <= position ? (middle + 1, high) : (low, middle);
        }

        return low;
    }
}
