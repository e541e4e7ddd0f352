using System.CommandLine;

namespace Archives.Cli.Commands;

internal sealed class IdentifyCommand : ToolCommand
{
    private readonly Argument<string[]> _files;

    public IdentifyCommand()
        : base("identify", "Name the format of each file", "archives identify upload.bin", "archives identify --json - < upload.bin") =>
        _files = Takes<string[]>("FILE", "Files, URLs, or - for standard input", ArgumentArity.ZeroOrMore);

    protected override int Run(Call call)
    {
        Batch.Run(call, Call.OrStandardInput(call.Parsed.GetValue(_files)), (source, report) =>
        {
            using ArchiveInput input = call.Engine.Identify(source, call.CancellationToken);
            report.Format([source.Name], input.Format);
        });
        return call.Totals.ExitCode;
    }
}
