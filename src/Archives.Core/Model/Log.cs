using Microsoft.Extensions.Logging;

namespace Archives;

/// <summary>A path as one value. A logger would take the path itself for a list, and write its names unescaped.</summary>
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

    [LoggerMessage(4, LogLevel.Warning, "{Problem}")]
    public static partial void Problem(ILogger logger, Problem problem, Exception? cause);

    [LoggerMessage(5, LogLevel.Information, "Walked {Path}: {Entries} entries, {Bytes} bytes decoded")]
    public static partial void Walked(ILogger logger, Logged path, long entries, long bytes);
}
