using Archives.Walking;

namespace Archives;

public sealed partial class ArchiveEngine
{
    /// <summary>
    /// Walks everything, and visits the files on up to <see cref="ArchiveOptions.Threads"/> threads at once. The
    /// entries, problems and summary are those of a plain walk. <see cref="ArchiveEntry.WalkIndex"/> tells the order.
    /// </summary>
    /// <remarks>
    /// <see cref="IArchiveVisitor.Visit"/> must be thread-safe. The other calls come one at a time and in archive
    /// order, but on any thread, and without waiting for the visits before them. A stop, an exception or cancellation
    /// lets the visits that are under way end, and starts no other.
    /// </remarks>
    public WalkSummary WalkParallel(
        ArchiveSource source, IArchiveVisitor visitor, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(source);
        ArgumentNullException.ThrowIfNull(visitor);
        if (Options.Threads == 1)
            return Walk(source, visitor, cancellationToken);

        Walker walker = NewWalker(source, visitor.Choose, null, cancellationToken);
        _setup.Workers.BeginWalk();
        try
        {
            WalkSummary summary = new ParallelWalk(walker, visitor, _setup.Workers).Run();
            if (!summary.WasStopped)
                cancellationToken.ThrowIfCancellationRequested();
            return summary;
        }
        finally
        {
            _setup.Workers.EndWalk();
        }
    }

    /// <summary>Walks everything, and calls <paramref name="visit"/> with several files and extras at once.</summary>
    /// <inheritdoc cref="WalkParallel(ArchiveSource, IArchiveVisitor, CancellationToken)" path="/remarks"/>
    public WalkSummary WalkParallel(
        ArchiveSource source, Action<ArchiveEntry, Stream> visit, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(visit);
        return WalkParallel(source, new FileVisitor(visit), cancellationToken);
    }

    /// <summary>For an <c>async</c> lambda: each thread blocks until the task of its visit ends.</summary>
    public WalkSummary WalkParallel(
        ArchiveSource source, Func<ArchiveEntry, Stream, Task> visit, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(visit);
        return WalkParallel(source, (entry, content) => WaitFor(visit, entry, content), cancellationToken);
    }
}
