using System.Runtime.ExceptionServices;
using Archives.Pipeline;

namespace Archives.Walking;

/// <summary>
/// Visits the files of a walk on several threads. They take turns at the one walk: a thread moves it on to the next
/// file, takes that file's content, leaves the walk to the next thread, and visits the file.
/// </summary>
/// <remarks>So no file waits in a queue, and no thread is idle while the walk could go on.</remarks>
internal sealed class ParallelWalk(Walker walker, IArchiveVisitor visitor, WorkerPool pool)
{
    private readonly IEnumerator<Step> _steps = walker.Steps().GetEnumerator();
    private ExceptionDispatchInfo? _failure;
    private volatile bool _isStopped;
    private long _bytes;
    private long _unvisited;

    /// <summary>Whoever touches the walk, or anything that it has opened, locks this.</summary>
    public object Turn { get; } = new();

    private bool IsEnding => _isStopped || Volatile.Read(ref _failure) is not null;

    /// <summary>Returns once no visit is under way.</summary>
    public WalkSummary Run()
    {
        pool.Start(this, TakeTurn);
        pool.RunAll(this);
        lock (Turn)
            _steps.Dispose();
        _failure?.Throw();

        // The walk has counted what this class took from it, and not what the visitor read.
        WalkSummary summary = walker.Summary;
        summary.Bytes = _bytes;
        summary.Entries -= _unvisited;
        summary.WasStopped |= _isStopped;
        return summary;
    }

    /// <summary>Tells of a problem that a visit has met after the walk had passed its file.</summary>
    public void Report(Scope scope, Func<Problem> describe)
    {
        lock (Turn)
        {
            Problem problem = describe();
            if (IsEnding || !scope.History.TryNoteReported(problem))
                return;
            Log.Problem(scope.Logger, problem);
            walker.Summary.Log.Add(problem);
            if (visitor.OnProblem(problem) == WalkAction.Stop)
                _isStopped = true;
        }
    }

    private void TakeTurn()
    {
        try
        {
            if (TakeNextFile() is not { } file)
                return;
            bool holdsUpWalk = file is LiveFile;
            using (file)
            {
                if (!holdsUpWalk)
                    pool.Start(this, TakeTurn);
                Visit(file);
            }

            if (holdsUpWalk)
                pool.Start(this, TakeTurn);
        }
        catch (Exception failure)
        {
            Interlocked.CompareExchange(ref _failure, ExceptionDispatchInfo.Capture(failure), null);
        }
    }

    /// <summary>Tells the visitor of all other steps on the way.</summary>
    private TakenFile? TakeNextFile()
    {
        lock (Turn)
        {
            // For now this thread is the walk's own, and reports the progress.
            bool isWorker = WorkerPool.IsWorkerThread;
            WorkerPool.IsWorkerThread = false;
            try
            {
                while (!IsEnding && _steps.MoveNext())
                {
                    Step step = _steps.Current;
                    if (step is { Kind: StepKind.Entry, Entry.HasContent: true })
                        return Take(step.Cursor!);
                    if (!walker.Obey(step, step.Tell(visitor)))
                        _isStopped = true;
                }

                return null;
            }
            finally
            {
                WorkerPool.IsWorkerThread = isWorker;
            }
        }
    }

    /// <summary>The first way that works: from memory, by reading the file again, or straight from the walk.</summary>
    private TakenFile Take(EntryCursor cursor)
    {
        Stream content = cursor.Open();
        if (RereadFile.TryOpenOnDisk(this, cursor, content) is { } onDisk)
            return onDisk;

        var start = new ReservedBytes(cursor.Scope!.Ledger.Buffer);
        try
        {
            if (start.TryFill(content, cursor.Entry.Size))
                return new HeldFile(this, cursor, start);
            return RereadFile.TryDecodeAgain(this, cursor, content, start)
                ?? (TakenFile)new LiveFile(this, cursor, content, start);
        }
        catch
        {
            start.Dispose();
            throw;
        }
    }

    private void Visit(TakenFile file)
    {
        if (IsEnding)
        {
            Interlocked.Increment(ref _unvisited);
            return;
        }

        if (visitor.Visit(file.Entry, file.Open()) == WalkAction.Stop)
            _isStopped = true;
        Interlocked.Add(ref _bytes, file.BytesRead);
    }
}
