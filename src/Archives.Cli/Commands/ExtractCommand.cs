using System.CommandLine;
using Archives.Cli.Output;

namespace Archives.Cli.Commands;

internal sealed class ExtractCommand : ToolCommand
{
    private readonly Argument<string[]> _files;
    private readonly Option<string> _output;
    private readonly Option<bool> _recursive;
    private readonly Option<string> _onConflict;

    public ExtractCommand()
        : base(
            "extract",
            "Write the entries into a folder",
            "archives extract release.tar.gz -o out",
            "archives extract --recursive --include '*.json' image.dmg -o out",
            "archives extract --on-conflict newer monday.zip tuesday.zip -o merged")
    {
        _files = Takes<string[]>("FILE", "Archives, URLs, or - for standard input", ArgumentArity.OneOrMore);
        _output = Takes(new Option<string>("--output", "-o") { HelpName = "DIR", Description = "The folder, created if it is missing", Required = true });
        _recursive = Takes(new Option<bool>("--recursive", "-r") { Description = "Unpack each nested archive into a folder of its name" });
        _onConflict = Takes(EngineOptions.Text("--on-conflict", "keep|overwrite|newer", "What to do when a file was there before [keep]"));
    }

    protected override int Run(Call call)
    {
        var options = new ExtractOptions
        {
            Recursive = call.Parsed.GetValue(_recursive),
            OnConflict = EngineOptions.Choice<ConflictPolicy>(call.Parsed, _onConflict),
        };
        string folder = call.Parsed.GetRequiredValue(_output);
        if (folder.Length == 0)
            throw new UsageException("--output needs a folder.");

        call.UnwindOnSignals();
        bool hasDestination = true;

        // One after the other, since their order settles conflicts.
        foreach (string file in call.Parsed.GetRequiredValue(_files).TakeWhile(_ => hasDestination))
            call.Read(file, call.NewReport(call.Terminal), Extract);

        int exitCode = call.Summarize();
        return hasDestination ? exitCode : ExitCode.Trouble;

        void Extract(ArchiveSource source, Report report)
        {
            try
            {
                WalkSummary summary = call.Engine.Extract(source, folder, options, call.CancellationToken);
                call.Totals.AddEntries(summary.Entries, summary.Bytes);
                foreach (Problem problem in summary.Problems)
                    report.Problem(problem);
            }
            catch (ArchiveException failure) when (failure.Problem.Code == ProblemCode.Unwritable)
            {
                report.Problem(failure.Problem);
                hasDestination = false;
            }
        }
    }
}
