namespace Archives.Pipeline;

/// <summary>Counts the setbacks since the last new byte, waits after each, and gives up when they are many.</summary>
internal sealed class Retries(EntryPath path, Scope scope)
{
    private const int MaxTries = 6;

    // Each stall has taken a whole timeout already.
    private const int MaxStalls = 3;

    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan LongestPause = TimeSpan.FromMinutes(2);

    private int _tries;
    private int _stalls;
    private bool _hasProgressed;

    public void NoteProgress()
    {
        _tries = 0;
        _stalls = 0;
        _hasProgressed = true;
    }

    /// <summary>Returns when it is time for the next try.</summary>
    /// <exception cref="IOException">There is to be none.</exception>
    public void PauseAfter(SetbackException setback)
    {
        _tries++;
        _stalls += setback.IsStall ? 1 : 0;
        if (_tries == MaxTries || _stalls == MaxStalls)
            throw new IOException($"{setback.Message} It was tried {_tries} times.", setback.InnerException);

        TimeSpan pause = setback.RetryAfter ?? (_hasProgressed ? TimeSpan.Zero : Backoff());
        if (pause > LongestPause)
        {
            string message = $"{setback.Message} It asks to be left alone for {pause.TotalSeconds:0} s.";
            throw new IOException(message, setback.InnerException);
        }

        _hasProgressed = false;
        Log.Retrying(scope.Logger, path, (long)pause.TotalMilliseconds, setback.Message);
        scope.CancellationToken.WaitHandle.WaitOne(pause);
        scope.CancellationToken.ThrowIfCancellationRequested();
    }

    /// <summary>Doubles with each try. Chance keeps many workers from coming back at the same moment.</summary>
    private TimeSpan Backoff() => FirstPause * (1 << (_tries - 1)) * (0.5 + Random.Shared.NextDouble());
}
