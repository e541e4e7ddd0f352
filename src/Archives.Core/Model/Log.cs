using Microsoft.Extensions.Logging;

namespace Archives;

/// <summary>
/// A path as one value. A logger would take the path itself for a list, and write its names unescaped.
/// </summary>
internal readonly record struct Logged(EntryPath Path)
{
    public static implicit operator Logged(EntryPath path) => new(path);

    public override string ToString() => Path.ToString();
}

internal static partial class Log
{
    [LoggerMessage(1, LogLevel.Debug, "{Path} is {Format}")]
    public static partial void Identified(ILogger logger, Logged path, string format);

    [LoggerMessage(2, LogLevel.Debug, "{Path}: holding {Bytes} bytes in memory for random access")]
    public static partial void Held(ILogger logger, Logged path, long bytes);

    [LoggerMessage(3, LogLevel.Debug, "{Path}: {Bytes} bytes will be decoded again as needed, for random access")]
    public static partial void Replaying(ILogger logger, Logged path, long bytes);

    [LoggerMessage(5, LogLevel.Information, "Walked {Path}: {Entries} entries, {Bytes} bytes decoded")]
    public static partial void Walked(ILogger logger, Logged path, long entries, long bytes);

    [LoggerMessage(6, LogLevel.Debug, "{Path}: asked for {Range}, and the server answered {Status}")]
    public static partial void Requested(ILogger logger, Logged path, string range, int status);

    [LoggerMessage(7, LogLevel.Information, "{Path}: trying again in {Milliseconds} ms. {Reason}")]
    public static partial void Retrying(ILogger logger, Logged path, long milliseconds, string reason);

    public static void Problem(ILogger logger, Problem problem)
    {
        if (logger.IsEnabled(LogLevel.Warning))
            Problem(logger, problem, HasSafeMessages(problem.Cause) ? problem.Cause : Escaped(problem.Cause!));
    }

    [LoggerMessage(4, LogLevel.Warning, "{Problem}")]
    private static partial void Problem(ILogger logger, Problem problem, Exception? cause);

    /// <summary>A logger prints an exception as it is, and its message may quote the input.</summary>
    private static bool HasSafeMessages(Exception? cause) =>
        cause is null || (SafeText.Of(cause.Message) == cause.Message && HasSafeMessages(cause.InnerException));

    private static InvalidDataException Escaped(Exception cause) => new(SafeText.Of(cause.ToString()));
}
