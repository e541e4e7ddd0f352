namespace Archives.Resources;

/// <summary>
/// The thread on which an asynchronous caller's parsers run. They are written once, as plain blocking code; this thread
/// blocks on the source in their stead, so that no thread of the pool does. It ends when it has had nothing to do for a
/// while, and starts again when it has, so an input that is never disposed keeps no thread.
/// </summary>
internal sealed class Pump : IDisposable
{
    private const int IdleMilliseconds = 1000;
    private const int SpinsBeforeSleep = 100;

    // The queue is also the lock for the two flags.
    private readonly Queue<Action> _calls = new();
    private readonly CancellationTokenSource _cancellation;
    private readonly CancellationToken _ofOperation;
    private bool _hasThread;
    private bool _isDisposed;

    public Pump(CancellationToken cancellationToken)
    {
        _ofOperation = cancellationToken;
        _cancellation = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        CancellationToken = _cancellation.Token;
    }

    /// <summary>
    /// Cancelled by the token of the whole operation or of any one call, since a parser cannot go on from half a read.
    /// </summary>
    public CancellationToken CancellationToken { get; }

    /// <summary>Runs one call on a pump of its own.</summary>
    public static async Task<T> RunOnceAsync<T>(Func<Pump, T> call, CancellationToken cancellationToken)
    {
        using var pump = new Pump(cancellationToken);
        return await pump.RunAsync(() => call(pump), CancellationToken.None).ConfigureAwait(false);
    }

    /// <summary>Opens something on a new pump, which then belongs to the result.</summary>
    public static async Task<T> OpenAsync<T>(Func<Pump, T> open, CancellationToken cancellationToken)
    {
        var pump = new Pump(cancellationToken);
        try
        {
            return await pump.RunAsync(() => open(pump), CancellationToken.None).ConfigureAwait(false);
        }
        catch
        {
            pump.Dispose();
            throw;
        }
    }

    public async Task<T> RunAsync<T>(Func<T> call, CancellationToken cancellationToken = default)
    {
        var outcome = new TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously);
        ObjectDisposedException.ThrowIf(_isDisposed, this);
        using CancellationTokenRegistration link = cancellationToken.Register(_cancellation.Cancel);
        Post(() =>
        {
            try
            {
                outcome.SetResult(call());
            }
            catch (Exception failure)
            {
                outcome.SetException(failure);
            }
        });
        try
        {
            return await outcome.Task.ConfigureAwait(false);
        }
        catch (OperationCanceledException stopped) when (stopped.CancellationToken == CancellationToken && Origin(cancellationToken) is { } origin)
        {
            // Callers compare the exception's token with their own.
            throw new OperationCanceledException(stopped.Message, stopped, origin);
        }
    }

    /// <summary>Steps through a sequence on the thread.</summary>
    public async IAsyncEnumerable<T> Enumerate<T>(IEnumerable<T> sequence)
    {
        IEnumerator<T> items = sequence.GetEnumerator();
        try
        {
            while (await RunAsync(items.MoveNext).ConfigureAwait(false))
                yield return items.Current;
        }
        finally
        {
            await DisposeAsync(items).ConfigureAwait(false);
        }
    }

    /// <summary>Disposes something on the thread, after any call that is still under way.</summary>
    public Task DisposeAsync(IDisposable resource) => RunAsync(() =>
    {
        resource.Dispose();
        return true;
    });

    public void Dispose()
    {
        lock (_calls)
        {
            _isDisposed = true;
            if (!_hasThread)
                _cancellation.Dispose();
            Monitor.Pulse(_calls);
        }
    }

    private CancellationToken? Origin(CancellationToken ofCall) =>
        ofCall.IsCancellationRequested ? ofCall : _ofOperation.IsCancellationRequested ? _ofOperation : null;

    private void Post(Action call)
    {
        lock (_calls)
        {
            ObjectDisposedException.ThrowIf(_isDisposed, this);
            if (!_hasThread)
                new Thread(Serve) { IsBackground = true, Name = "Archives reader" }.Start();
            _hasThread = true;
            _calls.Enqueue(call);
            Monitor.Pulse(_calls);
        }
    }

    private void Serve()
    {
        while (Take() is { } call)
            call();
    }

    /// <returns>The next call, or null if the thread is to end.</returns>
    private Action? Take()
    {
        // The next call often comes within microseconds, long before a sleeping thread would wake.
        for (var spin = default(SpinWait); _calls.Count == 0 && !_isDisposed && spin.Count < SpinsBeforeSleep;)
            spin.SpinOnce(sleep1Threshold: -1);

        lock (_calls)
        {
            if (_calls.Count == 0 && !_isDisposed)
                Monitor.Wait(_calls, IdleMilliseconds);
            if (_calls.TryDequeue(out Action? call))
                return call;
            _hasThread = false;
            if (_isDisposed)
                _cancellation.Dispose();
            return null;
        }
    }
}
