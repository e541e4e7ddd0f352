using System.Text.Json;

namespace Archives;

/// <summary>Says where and why something was odd or went unread. One cause gives one problem.</summary>
public sealed class Problem
{
    private const int MaxListed = 10_000;
    private const int MaxListedText = 16 << 20;

    internal Problem(ProblemCode code, string message, EntryPath path, string? format = null, long? offset = null, Exception? cause = null)
    {
        Code = code;
        Message = message;
        Path = path;
        Format = format;
        Offset = offset;
        Cause = cause;
        Severity = code is ProblemCode.TrailingData or ProblemCode.UnlistedEntry or ProblemCode.HeaderMismatch
            ? ProblemSeverity.Warning
            : ProblemSeverity.Error;
    }

    /// <summary>The kind of cause.</summary>
    public ProblemCode Code { get; }

    /// <summary>The code as the tool and the docs spell it, such as <c>checksum-mismatch</c>.</summary>
    public string CodeName => JsonNamingPolicy.KebabCaseLower.ConvertName(Code.ToString());

    /// <summary>Whether content was lost.</summary>
    public ProblemSeverity Severity { get; internal init; }

    /// <summary>The archive or entry in which the cause lies.</summary>
    public EntryPath Path { get; }

    /// <summary>The format that was being read, such as <c>gzip</c>, if any.</summary>
    public string? Format { get; }

    /// <summary>
    /// Where the cause lies, counted from the first byte that <see cref="Format"/> was given, if known.
    /// </summary>
    public long? Offset { get; }

    /// <summary>
    /// A sentence that names the cause. It may quote names from the input, so escape it before it reaches a terminal.
    /// </summary>
    public string Message { get; }

    /// <summary>The exception behind the problem, if there was one.</summary>
    public Exception? Cause { get; }

    /// <summary>Set on the limits that end the walk of an input.</summary>
    internal bool EndsWalk { get; init; }

    /// <summary>Set when a format failed in a way that it did not foresee, so that the input may be sound.</summary>
    internal bool MayBeOurs { get; init; }

    internal bool IsError => Severity == ProblemSeverity.Error;

    /// <summary>How many characters stay in memory for as long as the problem does.</summary>
    internal long TextLength => Message.Length + Path.Sum(name => (long)name.Length);

    /// <summary>The path, the code and the message, on one line with control characters escaped.</summary>
    public override string ToString() => $"{Path}: {CodeName}: {SafeText.Of(Message)}";

    /// <summary>Whether a list of so many problems, with so much text, has room for another.</summary>
    internal static bool FitsInList(int count, long textLength) => count < MaxListed && textLength < MaxListedText;

    /// <summary>A problem that was made without a path, with one.</summary>
    internal Problem At(EntryPath path, string? format = null) => new(Code, Message, path, format, Offset, Cause);

    internal Problem AsWarning() =>
        new(Code, Message, Path, Format, Offset, Cause) { Severity = ProblemSeverity.Warning };

    internal Problem WithMessage(string message) =>
        new(Code, message, Path, Format, Offset, Cause) { Severity = Severity, EndsWalk = EndsWalk };
}
