using System.CommandLine;
using Archives.Cli.Output;

namespace Archives.Cli.Commands;

internal sealed class ListCommand : ToolCommand
{
    private readonly Argument<string> _file;

    public ListCommand()
        : base("list", "List the entries of one archive, one level deep", "archives list release.tar.gz", "archives list --hash --json app.zip") =>
        _file = Takes<string>("FILE", "A file, a URL, or - for standard input", ArgumentArity.ExactlyOne);

    protected override int Run(Call call)
    {
        bool hash = call.Parsed.GetValue(EngineOptions.Hash);
        Batch.Run(call, [call.Parsed.GetRequiredValue(_file)], (source, report) =>
        {
            using ArchiveInput input = call.Engine.Identify(source, call.CancellationToken);
            using ArchiveReader reader = input.Open();
            using var meter = new EntryMeter(report, hash);
            report.Heading([source.Name], input.Format!);
            int told = 0;
            while (Next(reader, report, ref told) is { } entry)
            {
                if (hash)
                    meter.Measure(entry, entry.Open());
                else
                    report.Entry(entry, entry.Kind is EntryKind.File or EntryKind.Extra ? entry.Size : null, null);
            }
        });
        return call.Summarize();
    }

    private static ArchiveEntry? Next(ArchiveReader reader, Report report, ref int told)
    {
        ArchiveEntry? entry = null;
        try
        {
            entry = reader.Next();
        }
        catch (ArchiveException error) when (reader.Problems.Contains(error.Problem))
        {
            // It is told from the list, in its order.
        }

        while (told < reader.Problems.Count)
            report.Problem(reader.Problems[told++]);
        return entry;
    }
}
