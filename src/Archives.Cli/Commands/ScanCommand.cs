using System.CommandLine;
using Archives.Cli.Output;

namespace Archives.Cli.Commands;

internal sealed class ScanCommand : ToolCommand
{
    private readonly Argument<string[]> _paths;
    private readonly Option<bool> _tree;

    public ScanCommand()
        : base(
            "scan",
            "Read and verify everything in files and folders, at any depth",
            "archives scan --tree release.tar.gz",
            "archives scan --json --hash --exclude node_modules uploads/",
            "cat image.dmg | archives scan --name image.dmg -")
    {
        _paths = Takes<string[]>("PATH", "Files, folders, URLs, or - for standard input", ArgumentArity.ZeroOrMore);
        _tree = Takes(new Option<bool>("--tree") { Description = "Show the nesting as a tree" });
    }

    protected override int Run(Call call)
    {
        call.Layout = call.Parsed.GetValue(_tree) ? Layout.Tree : Layout.Plain;
        bool hash = call.Parsed.GetValue(EngineOptions.Hash);
        string[] paths = Call.OrStandardInput(call.Parsed.GetValue(_paths));
        Batch.Walk(call, paths, report => new Visitor(report, new EntryMeter(report, hash)));
        return call.Summarize();
    }

    private sealed class Visitor(Report report, EntryMeter meter) : IDisposableVisitor
    {
        public void Dispose() => meter.Dispose();

        public WalkAction Visit(ArchiveEntry entry, Stream content)
        {
            meter.Measure(entry, content);
            return WalkAction.Continue;
        }

        public WalkAction EnterArchive(ArchiveEntry archive)
        {
            if (archive.Parent is null)
                report.Heading(archive.Path, archive.Format!);
            else
                report.Entry(archive, null, null);
            return WalkAction.Continue;
        }

        public WalkAction OnProblem(Problem problem)
        {
            report.Problem(problem);
            return WalkAction.Continue;
        }
    }
}
