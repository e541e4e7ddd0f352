using System.Text;
using Archives.Cli.Search;

namespace Archives.Cli.Output;

/// <summary>The records that commands write, counted here and spelled by a subclass.</summary>
internal abstract class Report(ISink sink, Totals totals, bool quiet)
{
    /// <summary>The whole path of the entry that is being read as an input, if one is.</summary>
    public EntryPath? Origin { get; set; }

    protected Totals Totals => totals;

    protected ISink Sink => sink;

    protected bool IsQuiet => quiet;

    /// <summary>The format of an input, as the answer that was asked for.</summary>
    public abstract void Format(IReadOnlyList<string> path, string? format);

    /// <summary>The format of an input whose entries follow.</summary>
    public abstract void Heading(IReadOnlyList<string> path, string format);

    public void Entry(ArchiveEntry entry, long? size, string? sha256)
    {
        totals.AddEntries(1, size ?? 0);
        if (!quiet)
            WriteEntry(entry, size, sha256);
    }

    public void Problem(Problem problem)
    {
        bool isError = problem.Severity == ProblemSeverity.Error;
        totals.AddProblem(isError, isUnopenedInput: false);
        bool needsPassword = problem.Code == ProblemCode.WrongPassword
            || (problem.Code == ProblemCode.Encrypted && problem.Message.Contains("no password"));
        string message = needsPassword ? $"{problem.Message} Give one with --password." : problem.Message;
        WriteProblem(problem.Path, problem.CodeName, isError, problem.Format, problem.Offset, message);
    }

    /// <summary>An entry that was named is not there. That is no problem of the input.</summary>
    public void Missing(string message)
    {
        totals.AddProblem(isError: true, isUnopenedInput: false);
        sink.Write(Encoding.UTF8.GetBytes($"archives: {Escape.Controls(message)}\n"), Channel.Error);
    }

    /// <summary>An input could not be opened or read.</summary>
    public void Failure(string path, string message, bool isInFolder)
    {
        totals.AddProblem(isError: true, isUnopenedInput: !isInFolder);
        WriteProblem([path], "unreadable", isError: true, null, null, message);
    }

    /// <summary>A line that <c>grep</c> found, or one beside it.</summary>
    public abstract void Hit(EntryPath path, Hit hit);

    /// <summary>A file in which <c>grep</c> found something, or how many lines it found there.</summary>
    public abstract void Match(EntryPath path, long? count);

    public abstract void Summary();

    protected static string KindName(EntryKind kind) => kind switch
    {
        EntryKind.File => "file",
        EntryKind.Directory => "directory",
        EntryKind.Symlink => "symlink",
        EntryKind.Hardlink => "hardlink",
        EntryKind.Special => "special",
        EntryKind.Archive => "archive",
        _ => "extra",
    };

    /// <summary>A path of a walk, or the single name of an input, as it is to be printed.</summary>
    protected EntryPath Whole(IReadOnlyList<string> path)
    {
        EntryPath given = path as EntryPath ?? InputPath.OfName(path[0]);
        if (Origin is null)
            return given;
        return InputPath.InnerOf(given) is { } inner ? EntryPath.Parse($"{Origin}!{inner}") : Origin;
    }

    protected abstract void WriteEntry(ArchiveEntry entry, long? size, string? sha256);

    protected abstract void WriteProblem(IReadOnlyList<string> path, string code, bool isError, string? format, long? offset, string message);
}
