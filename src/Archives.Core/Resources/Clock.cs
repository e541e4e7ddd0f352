namespace Archives.Resources;

/// <summary>Runs out after <see cref="ArchiveOptions.MaxTime"/>, and then cancels a token of its own.</summary>
internal sealed class Clock : IDisposable
{
    // A timer takes no more than 49 days.
    private static readonly TimeSpan Longest = TimeSpan.FromDays(49);

    private readonly CancellationTokenSource _source;

    public Clock(TimeSpan limit, CancellationToken ofCaller)
    {
        _source = CancellationTokenSource.CreateLinkedTokenSource(ofCaller);
        Token = _source.Token;
        if (limit == TimeSpan.Zero)
            _source.Cancel();
        else if (limit <= Longest)
            _source.CancelAfter(limit);
    }

    /// <summary>Cancelled when the time is up, and also with the caller's token.</summary>
    public CancellationToken Token { get; }

    public void Dispose() => _source.Dispose();
}
