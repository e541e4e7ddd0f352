using System.CommandLine;
using Archives.Cli.Output;

namespace Archives.Cli.Commands;

internal sealed class CatCommand : ToolCommand
{
    private readonly Argument<string?> _file;
    private readonly Argument<string?> _inner;

    public CatCommand()
        : base(
            "cat",
            "Write one nested file to standard output",
            "archives cat 'release.tar.gz!lib/app.zip!dir/b.txt'",
            "archives cat notes.txt.gz")
    {
        _file = Takes<string?>("FILE", "A file, a URL, a printed path, or -", ArgumentArity.ZeroOrOne);
        _inner = Takes<string?>("INNER", "The path inside it, with ! between archives", ArgumentArity.ZeroOrOne);
    }

    protected override int Run(Call call)
    {
        string typed = call.Parsed.GetValue(_file) ?? Call.OrStandardInput([])[0];
        InputPath input = call.Parsed.GetValue(_inner) is { } inner ? new(typed, inner) : InputPath.Parse(typed);
        using var output = new SinkStream(bytes => call.Terminal.Write(bytes));
        Report errors = call.NewReport(new ErrorSink(call.Terminal));
        if (input.Inner is null)
            call.Read(input, errors, (source, report) => WriteOnlyFile(call, source, report, output));
        else
            call.Copy(input, errors, output);
        return call.Totals.ExitCode;
    }

    /// <summary>Writes what a compression holds, or a plain file as it is.</summary>
    private static void WriteOnlyFile(Call call, ArchiveSource source, Report report, Stream output)
    {
        using ArchiveInput input = call.Engine.Identify(source, call.CancellationToken);
        if (input.Format is not { } format)
        {
            input.OpenRaw().CopyTo(output);
            return;
        }

        string innermost = format.Split('+')[^1];
        if (!BuiltInFormats.All.Any(known => known is Authoring.ICompressionFormat && known.Name == innermost))
            throw new UsageException($"The input is {format}, so name one of its files. `archives list` shows them.");

        using ArchiveReader reader = input.Open();
        foreach (ArchiveEntry entry in reader.EntriesTelling(report).Where(entry => entry.Kind == EntryKind.File))
            ReaderExtensions.CopyGoodBytes(entry.Open(), output);
    }

    /// <summary>Standard output is the file's alone, so even JSON goes to standard error.</summary>
    private sealed class ErrorSink(ISink sink) : ISink
    {
        public void Write(ReadOnlySpan<byte> bytes, Channel channel) => sink.Write(bytes, Channel.Error);
    }
}
