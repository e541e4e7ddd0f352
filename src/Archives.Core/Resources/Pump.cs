using System.Collections.Concurrent;

namespace Archives.Resources;

/// <summary>
/// The thread on which an asynchronous caller's parsers run. They are written once, as plain blocking code; this thread blocks
/// on the source in their stead, so that no thread of the pool does.
/// </summary>
internal sealed class Pump : IDisposable
{
    private readonly BlockingCollection<Action> _calls = [];
    private readonly CancellationTokenSource _cancellation;
    private readonly CancellationToken _ofOperation;

    public Pump(CancellationToken cancellationToken)
    {
        _ofOperation = cancellationToken;
        _cancellation = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        CancellationToken = _cancellation.Token;
        new Thread(Serve) { IsBackground = true, Name = "Archives reader" }.Start();
    }

    /// <summary>Cancelled by the token of the whole operation or of any one call, since a parser cannot go on from half a read.</summary>
    public CancellationToken CancellationToken { get; }

    public async Task<T> RunAsync<T>(Func<T> call, CancellationToken cancellationToken = default)
    {
        var outcome = new TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously);
        ObjectDisposedException.ThrowIf(_calls.IsAddingCompleted, this);
        using CancellationTokenRegistration link = cancellationToken.Register(_cancellation.Cancel);
        _calls.Add(
            () =>
            {
                try
                {
                    outcome.SetResult(call());
                }
                catch (Exception failure)
                {
                    outcome.SetException(failure);
                }
            },
            CancellationToken.None);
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

    public void Dispose() => _calls.CompleteAdding();

    private CancellationToken? Origin(CancellationToken ofCall) => ofCall.IsCancellationRequested ? ofCall : _ofOperation.IsCancellationRequested ? _ofOperation : null;

    private void Serve()
    {
        foreach (Action call in _calls.GetConsumingEnumerable())
            call();
        _cancellation.Dispose();
    }
}
