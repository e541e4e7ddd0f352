using System.CommandLine;
using Archives.Cli.Output;
using Archives.Cli.Search;

namespace Archives.Cli.Commands;

internal sealed class GrepCommand : ToolCommand
{
    private readonly Argument<string[]> _words;
    private readonly Option<string[]> _patterns;
    private readonly Option<bool> _ignoreCase;
    private readonly Option<bool> _fixed;
    private readonly Option<bool> _pathsOnly;
    private readonly Option<bool> _count;

    public GrepCommand()
        : base("grep", "Search inside everything", "archives grep 'AKIA[0-9A-Z]{16}' uploads/", "archives grep -l -i -F -e password -e token release.tar.gz")
    {
        _words = Takes<string[]>("PATTERN PATH", "A regular expression, unless -e gives it; then files, folders, URLs or -", ArgumentArity.OneOrMore);
        _patterns = Takes(new Option<string[]>("--regexp", "-e") { HelpName = "PATTERN", Description = "A pattern (may be repeated)" });
        _ignoreCase = Takes(new Option<bool>("--ignore-case", "-i") { Description = "Ignore letter case" });
        _fixed = Takes(new Option<bool>("--fixed-strings", "-F") { Description = "Take patterns as plain text" });
        _pathsOnly = Takes(new Option<bool>("--files-with-matches", "-l") { Description = "Print the paths of matching files alone" });
        _count = Takes(new Option<bool>("--count", "-c") { Description = "Print how many lines match in each file" });
    }

    protected override int Run(Call call)
    {
        ParseResult parsed = call.Parsed;
        string[] paths = parsed.GetRequiredValue(_words);
        string[] patterns = EngineOptions.Texts(parsed, _patterns);
        if (patterns.Length == 0)
            (patterns, paths) = (paths[..1], paths[1..]);
        if (paths.Length == 0)
            throw new UsageException("grep needs a path after the pattern; - is standard input.");

        var pattern = new Pattern(patterns, parsed.GetValue(_fixed), parsed.GetValue(_ignoreCase));
        Mode mode = parsed.GetValue(EngineOptions.Quiet) ? Mode.Quiet : parsed.GetValue(_pathsOnly) ? Mode.Paths : parsed.GetValue(_count) ? Mode.Counts : Mode.Lines;
        bool found = false;
        Batch.Walk(call, paths, report => new Visitor(new FileSearch(pattern), mode, report, call.Totals, () => found = true));
        if (parsed.GetValue(EngineOptions.Json))
            call.Summarize();
        return call.Totals.HasError ? ExitCode.Trouble : found ? ExitCode.Fine : ExitCode.Incomplete;
    }

    private enum Mode
    {
        Lines,
        Paths,
        Counts,
        Quiet,
    }

    private sealed class Visitor(FileSearch search, Mode mode, Report report, Totals totals, Action onMatch) : IDisposableVisitor
    {
        public void Dispose() => search.Dispose();

        public WalkAction Visit(ArchiveEntry entry, Stream content)
        {
            if (entry.Kind is not (EntryKind.File or EntryKind.Extra))
                return WalkAction.Continue;

            long lines = search.Run(content, mode == Mode.Lines ? (line, text) => report.Match(entry.Path, line, text) : null, firstOnly: mode is Mode.Paths or Mode.Quiet);
            totals.AddEntries(1, search.BytesRead);
            if (lines > 0)
                onMatch();
            if (mode == Mode.Counts || (mode == Mode.Paths && lines > 0))
                report.Match(entry.Path, count: mode == Mode.Counts ? lines : null);
            return WalkAction.Continue;
        }

        public WalkAction OnProblem(Problem problem)
        {
            report.Problem(problem);
            return WalkAction.Continue;
        }
    }
}
