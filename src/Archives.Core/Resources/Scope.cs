using System.Diagnostics;
using System.Globalization;
using System.Runtime.ExceptionServices;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Archives.Resources;

/// <summary>What every layer of one input shares: options, the ledger, threads and cancellation.</summary>
internal sealed class Scope(ArchiveOptions options, WorkerPool pool, CancellationToken cancellationToken) : IDisposable
{
    private Clock? _clock;
    private bool _hasStartedJobs;
    private volatile ExceptionDispatchInfo? _callerFailure;

    public ArchiveOptions Options => options;

    /// <summary>Cancelled by the caller, and when the time is up.</summary>
    public CancellationToken CancellationToken => _clock?.Token ?? cancellationToken;

    public CancellationToken CallersToken => cancellationToken;

    /// <summary>When the time is up, as a <see cref="Stopwatch"/> counts. It outlasts the input.</summary>
    public long Deadline { get; private set; } = long.MaxValue;

    /// <summary>Set once the end of the time has cut something short.</summary>
    public Problem? Timeout { get; private set; }

    public ILogger Logger { get; init; } = NullLogger.Instance;

    /// <summary>The thread that does the reading when the caller is asynchronous.</summary>
    public Pump? Pump { get; init; }

    public ProgressTracker? Progress { get; init; }

    public Ledger Ledger { get; init; } = new(options);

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
        ThrowIfCallerInterrupted();
        _clock?.Token.ThrowIfCancellationRequested();
    }

    /// <summary>For code that runs between the steps, where the end of the time is no exception.</summary>
    public void ThrowIfCallerInterrupted()
    {
        _callerFailure?.Throw();
        cancellationToken.ThrowIfCancellationRequested();
    }

    /// <summary>Lets <see cref="ArchiveOptions.MaxTime"/> run, if it does not yet, until this is disposed.</summary>
    public void StartClock()
    {
        if (_clock is not null || options.MaxTime is not { } limit)
            return;
        _clock = new Clock(limit, cancellationToken);
        Deadline = long.CreateSaturating(Stopwatch.GetTimestamp() + (limit.TotalSeconds * Stopwatch.Frequency));
    }

    public void StopClock()
    {
        _clock?.Dispose();
        _clock = null;
    }

    /// <summary>Whether an exception means that the time is up, and not that the caller has cancelled.</summary>
    public bool IsTimeUp(OperationCanceledException stop) =>
        stop.CancellationToken == _clock?.Token && !cancellationToken.IsCancellationRequested;

    /// <summary>The one problem for the end of the time, at the path that met it first.</summary>
    public Problem NoteTimeout(EntryPath path)
    {
        string seconds = options.MaxTime!.Value.TotalSeconds.ToString(CultureInfo.InvariantCulture);
        string message = $"The input has taken more than {seconds} s. Raise MaxTime (--max-time).";
        return Timeout ??= new Problem(ProblemCode.LimitExceeded, message, path) { EndsWalk = true };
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
        StopClock();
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
