namespace Archives.Formats.FileSystems.Indexing;

/// <summary>
/// Visits the nodes of a B-tree in rounds, one for each level. A round goes through the source from front to back and
/// fetches
/// neighbours in one read, which is what a compressed disk needs. No node is visited twice, and a bad one costs only
/// itself.
/// </summary>
/// <param name="source">What the offsets of nodes count in.</param>
/// <param name="nodeSize">At most 64 KiB.</param>
/// <param name="treeName">Such as "the catalog".</param>
/// <param name="budget">Pays for the record of the nodes seen, and hears of damage.</param>
internal abstract class TreeWalker(ByteSource source, int nodeSize, string treeName, IndexBudget budget)
{
    /// <summary>
    /// The tag of a block that no pointer has led to. It is a node only if it looks like one, and otherwise no fault.
    /// </summary>
    protected const int Swept = int.MinValue;

    private const int MaxRead = 256 << 10;
    private const int MaxGap = 32 << 10;
    private const int BytesPerSeenNode = 32;

    private readonly HashSet<long> _seen = [];
    private Table<Queued> _round = new(budget);
    private Table<Queued> _nextRound = new(budget);
    private bool _nodeFailed;

    protected int NodeSize => nodeSize;

    protected IndexBudget Budget => budget;

    protected string Name => treeName;

    /// <summary>Whether some node of this tree was bad, so that others may not have been reached.</summary>
    protected bool HasFailed { get; private set; }

    /// <summary>The offset of the node that is being visited.</summary>
    protected long NodeOffset { get; private set; }

    /// <summary>Queues a node for the next round, with a number that <see cref="Visit"/> gets back.</summary>
    /// <returns>False if the node was queued before.</returns>
    protected bool Enqueue(long offset, int tag)
    {
        if (_seen.Contains(offset))
            return false;
        if (budget.TryTake(BytesPerSeenNode) && _nextRound.Add((ulong)offset, new(tag)))
            _seen.Add(offset);
        return true;
    }

    /// <summary>Visits the queued nodes, and those that they queue.</summary>
    protected void VisitQueued()
    {
        using var buffer = new PooledBuffer<byte>(MaxRead);
        while (_nextRound.Count > 0)
        {
            Table<Queued> finished = _round;
            _round = _nextRound;
            _nextRound = finished;
            _nextRound.Clear();
            _round.Sort();
            for (int row = 0; row < _round.Count && !budget.IsSpent;)
                row = VisitNeighbours(row, buffer.Array);
        }
    }

    protected abstract void Visit(ReadOnlySpan<byte> node, int tag);

    /// <summary>
    /// Reports what is wrong with the current node, such as "is of kind 7", unless it has failed already.
    /// </summary>
    protected void Fail(string fault) => Fail(Damage.Corrupt($"Node {NodeOffset / nodeSize} of {treeName} {fault}."));

    protected void Fail(ArchiveException problem)
    {
        if (!_nodeFailed)
            budget.Report(problem);
        _nodeFailed = HasFailed = true;
    }

    /// <summary>Visits the node in this row and those close behind it.</summary>
    /// <returns>The first row that is left.</returns>
    private int VisitNeighbours(int row, byte[] buffer)
    {
        budget.Context.CancellationToken.ThrowIfCancellationRequested();
        long start = OffsetAt(row);
        int end = row + 1;
        while (end < _round.Count && IsNeighbour(end, start))
            end++;

        // A failure matters only if a node lies in it.
        int length = (int)(OffsetAt(end - 1) - start) + nodeSize;
        int read = source.Fill(start, buffer.AsSpan(0, length), out ArchiveException? failure);
        budget.ChargeParsing(read);
        if (read < nodeSize)
        {
            _nodeFailed = _round[row].Tag == Swept;
            Fail(failure ?? Damage.Truncated($"The disk ends before all of {treeName} is read."));
            return row + 1;
        }

        for (; row < end && OffsetAt(row) - start + nodeSize <= read; row++)
        {
            (NodeOffset, _nodeFailed) = (OffsetAt(row), _round[row].Tag == Swept);
            Visit(buffer.AsSpan((int)(NodeOffset - start), nodeSize), _round[row].Tag);
        }

        return row;
    }

    private bool IsNeighbour(int row, long start) =>
        OffsetAt(row) - start <= MaxRead - nodeSize && OffsetAt(row) - OffsetAt(row - 1) <= MaxGap + nodeSize;

    private long OffsetAt(int row) => (long)_round.KeyAt(row);

    private readonly record struct Queued(int Tag);
}
