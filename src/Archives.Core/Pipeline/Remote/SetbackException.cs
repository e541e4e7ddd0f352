namespace Archives.Pipeline;

/// <summary>A failure that another request may get past: a busy server, a stall or a dropped reply.</summary>
internal sealed class SetbackException(string message, Exception? cause = null) : Exception(message, cause)
{
    /// <summary>How long the server has asked us to wait, if it has.</summary>
    public TimeSpan? RetryAfter { get; init; }

    public bool IsStall { get; init; }
}
