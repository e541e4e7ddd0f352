using System.CommandLine;
using Archives.Cli.Output;
using Archives.Cli.Search;

namespace Archives.Cli.Commands;

internal sealed class GrepCommand : ToolCommand
{
    private readonly Argument<string[]> _words;
    private readonly GrepOptions _options = new();

    public GrepCommand()
        : base(
            "grep",
            "Search inside everything",
            "archives grep 'AKIA[0-9A-Z]{16}' uploads/",
            "archives grep -l -i -F -e password -e token release.tar.gz")
    {
        _words = Takes<string[]>(
            "PATTERN PATH",
            "A regular expression, unless -e or -f gives it; then files, folders, URLs or -",
            ArgumentArity.ZeroOrMore);
        Array.ForEach(_options.All, option => Takes(option));
    }

    private enum Mode
    {
        Lines,
        Paths,
        Counts,
        Quiet,
    }

    protected override int Run(Call call)
    {
        ParseResult parsed = call.Parsed;
        string[] words = parsed.GetValue(_words) ?? [];
        string[]? patterns = _options.Patterns(parsed);
        if (patterns is null && words.Length == 0)
            throw new UsageException("grep needs a pattern.");
        string[] paths = Call.OrStandardInput(patterns is null ? words[1..] : words);

        call.Style = _options.StyleOn(call.Style, parsed);
        Query query = _options.ReadQuery(parsed, patterns ?? words[..1], call.Style);
        Mode mode = parsed.GetValue(EngineOptions.Quiet) ? Mode.Quiet
            : parsed.GetValue(_options.PathsOnly) ? Mode.Paths
            : parsed.GetValue(_options.Count) ? Mode.Counts
            : Mode.Lines;
        bool found = false;
        Batch.Walk(call, paths, report => new Visitor(query, mode, report, call.Totals, () => found = true));
        if (parsed.GetValue(EngineOptions.Json))
            call.Summarize();
        return call.Totals.HasError ? ExitCode.Trouble : found ? ExitCode.Fine : ExitCode.Incomplete;
    }

    private sealed class Visitor(Query query, Mode mode, Report report, Totals totals, Action onMatch)
        : IDisposableVisitor
    {
        public void Dispose()
        {
        }

        public WalkAction Visit(ArchiveEntry entry, Stream content)
        {
            if (entry.Kind is not (EntryKind.File or EntryKind.Extra))
                return WalkAction.Continue;

            using var search = new FileSearch(query, mode == Mode.Lines ? hit => report.Hit(entry.Path, hit) : null);
            search.Run(content, firstOnly: mode is Mode.Paths or Mode.Quiet);
            totals.AddEntries(1, search.BytesRead);
            if (search.Count > 0)
                onMatch();
            if (mode == Mode.Counts || (mode == Mode.Paths && search.Count > 0))
                report.Match(entry.Path, mode == Mode.Counts ? search.Count : null);
            return WalkAction.Continue;
        }

        public WalkAction OnProblem(Problem problem)
        {
            report.Problem(problem);
            return WalkAction.Continue;
        }
    }
}
