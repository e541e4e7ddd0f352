using System.CommandLine;
using Archives.Cli.Output;

namespace Archives.Cli.Commands;

internal sealed class ExtractCommand : ToolCommand
{
    private readonly Argument<string[]> _files;
    private readonly Option<string> _output;
    private readonly Option<bool> _recursive;
    private readonly Option<string> _onConflict;
    private readonly Option<string> _strip;

    public ExtractCommand()
        : base(
            "extract",
            "Write the entries into a folder",
            "archives extract release.tar.gz -o out",
            "archives extract --strip-components 1 'release.tar.gz!top/docs'",
            "archives extract --recursive --include '*.json' image.dmg -o out",
            "archives extract --on-conflict newer monday.zip tuesday.zip -o merged")
    {
        _files = Takes<string[]>("FILE", "Archives, URLs, paths in them, or -", ArgumentArity.ZeroOrMore);
        _output = Takes(EngineOptions.Text("--output", "DIR", "The folder [named after the archive]", "-o", "-C"));
        _recursive = Takes(
            EngineOptions.Flag("--recursive", "Unpack each nested archive into a folder of its name", "-r"));
        _onConflict = Takes(
            EngineOptions.Text("--on-conflict", "keep|overwrite|newer", "What to do when a file was there before [keep]"));
        _strip = Takes(EngineOptions.Text("--strip-components", "N", "Leave out the first N folders of each name"));
    }

    protected override int Run(Call call)
    {
        var options = new ExtractOptions
        {
            Recursive = call.Parsed.GetValue(_recursive),
            OnConflict = EngineOptions.Choice<ConflictPolicy>(call.Parsed, _onConflict),
            StripComponents = (int)(EngineOptions.Number(call.Parsed, _strip, int.MaxValue) ?? 0),
        };
        InputPath[] inputs = Array.ConvertAll(Call.OrStandardInput(call.Parsed.GetValue(_files)), InputPath.Parse);
        string? folder = call.Parsed.GetValue(_output);
        bool hasNameless = inputs.Any(input => input.Outer == "-") && call.Parsed.GetValue(EngineOptions.Name) is null;
        if (folder?.Length == 0 || (folder is null && hasNameless))
            throw new UsageException("--output needs a folder.");

        // One after the other, since their order settles conflicts.
        call.UnwindOnSignals();
        bool hasDestination = inputs.All(input => Extract(call, input, folder, options));
        int exitCode = call.Summarize();
        return hasDestination ? exitCode : ExitCode.Trouble;
    }

    /// <returns>False if the destination could not be created.</returns>
    private static bool Extract(Call call, InputPath input, string? folder, ExtractOptions options)
    {
        // The last name of a path is the entry or folder to write, and those before it lead to its archive.
        EntryPath? inner = input.Inner is null ? null : EntryPath.Parse(input.Inner);
        bool hasDestination = true;
        call.Read(input with { Inner = inner?.Parent?.ToString() }, call.NewReport(call.Terminal), (source, report) =>
        {
            try
            {
                string destination = folder ?? FolderFor(source.Name);
                WalkSummary summary = call.Engine.Extract(
                    source, destination, options with { Only = inner?.Name }, call.CancellationToken);
                call.Totals.AddEntries(summary.Entries, summary.Bytes);
                foreach (Problem problem in summary.Problems)
                    report.Problem(problem);
                if (summary.Entries == 0 && inner is { Name.Length: > 0 })
                    throw new NoSuchEntryException($"{InputPath.OfName(source.Name)} holds no {inner.Name}.");
            }
            catch (ArchiveException failure) when (failure.Problem.Code == ProblemCode.Unwritable)
            {
                report.Problem(failure.Problem);
                hasDestination = false;
            }
        });
        return hasDestination;
    }

    /// <summary>In the current folder: <c>r</c> for <c>r.tar.gz</c>, and <c>r.out</c> for <c>r</c>.</summary>
    private static string FolderFor(string archive)
    {
        string name = Path.GetFileName(archive);
        string stem = Path.GetFileNameWithoutExtension(name);
        if (stem.EndsWith(".tar", StringComparison.OrdinalIgnoreCase))
            stem = Path.GetFileNameWithoutExtension(stem);
        return stem == name || stem.Trim('.').Length == 0 ? name + ".out" : stem;
    }
}
