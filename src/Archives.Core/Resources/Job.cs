using System.Runtime.ExceptionServices;

namespace Archives.Authoring;

/// <summary>Work that a format has queued for another thread.</summary>
public sealed class Job
{
    private readonly WorkerPool _pool;
    private readonly Action _work;

    // Workers serve many callers, and a job may read a caller's stream, which expects that caller's async locals.
    private readonly ExecutionContext? _callerContext = ExecutionContext.Capture();
    private ExceptionDispatchInfo? _failure;
    private volatile bool _isDone;

    internal Job(WorkerPool pool, object owner, Action work)
    {
        _pool = pool;
        _work = work;
        Owner = owner;
        Node = new LinkedListNode<Job>(this);
    }

    /// <summary>Whether it has run or was cancelled.</summary>
    public bool IsDone
    {
        get => _isDone;
        internal set => _isDone = value;
    }

    internal object Owner { get; }

    internal LinkedListNode<Job> Node { get; }

    internal bool IsQueued => Node.List is not null;

    /// <summary>
    /// Returns once the work has run, and throws what it threw. Meanwhile this thread runs the input's queued jobs
    /// itself, this one first.
    /// </summary>
    public void Wait()
    {
        _pool.Wait(this);
        _failure?.Throw();
    }

    /// <summary>
    /// Drops the work if it has not started, and otherwise waits for its end. Its outcome is discarded.
    /// </summary>
    public void Cancel() => _pool.Cancel(this);

    internal void Run()
    {
        try
        {
            if (_callerContext is null)
                _work();
            else
                ExecutionContext.Run(_callerContext, static work => ((Action)work!)(), _work);
        }
        catch (Exception failure)
        {
            _failure = ExceptionDispatchInfo.Capture(failure);
        }
    }
}
