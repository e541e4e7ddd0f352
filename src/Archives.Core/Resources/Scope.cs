using System.Runtime.ExceptionServices;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Archives.Resources;

/// <summary>What every layer of one input shares: options, the ledger, threads and cancellation.</summary>
internal sealed class Scope(ArchiveOptions options, WorkerPool pool, CancellationToken cancellationToken) : IDisposable
{
    private bool _hasStartedJobs;
    private volatile ExceptionDispatchInfo? _callerFailure;

    public ArchiveOptions Options => options;

    public CancellationToken CancellationToken => cancellationToken;

    public ILogger Logger { get; init; } = NullLogger.Instance;

    /// <summary>The thread that does the reading when the caller is asynchronous.</summary>
    public Pump? Pump { get; init; }

    public ProgressTracker? Progress { get; init; }

    public Ledger Ledger { get; } = new(options);

    public ProblemHistory History { get; } = new();

    public Job Start(Action work)
    {
        _hasStartedJobs = true;
        return pool.Start(this, work);
    }

    /// <summary>
    /// Remembers an exception from the caller's own code, so that no format or dependency can pass it off as damage.
    /// </summary>
    public void CallerFailed(Exception failure) => _callerFailure ??= ExceptionDispatchInfo.Capture(failure);

    public void ThrowIfInterrupted()
    {
        _callerFailure?.Throw();
        CancellationToken.ThrowIfCancellationRequested();
    }

    public IEnumerable<string> Passwords(EntryPath path)
    {
        foreach (string password in options.Passwords)
            yield return password;
        if (options.PasswordProvider is not { } provider)
            yield break;

        using IEnumerator<string> offered = AskCaller(() => provider(path).GetEnumerator());
        while (AskCaller(offered.MoveNext))
            yield return offered.Current;
    }

    public void ReportProgress()
    {
        if (Progress is { IsDue: true } progress && !WorkerPool.IsWorkerThread)
            AskCaller(progress.Report);
    }

    public void Dispose()
    {
        if (_hasStartedJobs)
            pool.CancelAll(this);
    }

    private void AskCaller(Action call) => AskCaller(() =>
    {
        call();
        return true;
    });

    private T AskCaller<T>(Func<T> call)
    {
        try
        {
            return call();
        }
        catch (Exception failure)
        {
            CallerFailed(failure);
            throw;
        }
    }
}
