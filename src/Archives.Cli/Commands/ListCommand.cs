using System.CommandLine;
using Archives.Cli.Output;

namespace Archives.Cli.Commands;

internal sealed class ListCommand : ToolCommand
{
    private readonly Argument<string[]> _files;
    private readonly Option<bool> _long;

    public ListCommand()
        : base(
            "list",
            "List the entries of archives, one level deep",
            "archives list release.tar.gz",
            "archives list -l 'release.tar.gz!lib/app.zip'",
            "archives list --hash --json app.zip")
    {
        _files = Takes<string[]>("FILE", "Files, URLs, or - for standard input", ArgumentArity.ZeroOrMore);
        _long = Takes(EngineOptions.Flag("--long", "Add modes, owners and times", "-l"));
    }

    protected override int Run(Call call)
    {
        bool hash = call.Parsed.GetValue(EngineOptions.Hash);
        call.Layout = call.Parsed.GetValue(_long) ? Layout.Long : Layout.Plain;
        Batch.Run(call, Call.OrStandardInput(call.Parsed.GetValue(_files)), (source, report) =>
        {
            using ArchiveInput input = call.Engine.Identify(source, call.CancellationToken);
            using ArchiveReader reader = input.Open();
            using var meter = new EntryMeter(report, hash);
            report.Heading([source.Name], input.Format!);
            foreach (ArchiveEntry entry in reader.EntriesTelling(report))
            {
                if (hash)
                    meter.Measure(entry, entry.Open());
                else
                    report.Entry(entry, entry.Kind is EntryKind.File or EntryKind.Extra ? entry.Size : null, null);
            }
        });
        return call.Summarize();
    }
}
