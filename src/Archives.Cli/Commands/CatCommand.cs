using System.CommandLine;
using Archives.Cli.Output;

namespace Archives.Cli.Commands;

internal sealed class CatCommand : ToolCommand
{
    private readonly Argument<string> _file;
    private readonly Argument<string> _inner;

    public CatCommand()
        : base("cat", "Write one nested file to standard output", "archives cat release.tar.gz 'lib/app.zip!dir/b.txt'")
    {
        _file = Takes<string>("FILE", "A file, a URL, or - for standard input", ArgumentArity.ExactlyOne);
        _inner = Takes<string>("INNER", "The path inside it, with ! between archives", ArgumentArity.ExactlyOne);
    }

    protected override int Run(Call call)
    {
        string inner = call.Parsed.GetRequiredValue(_inner);
        string file = call.Parsed.GetRequiredValue(_file);
        var errors = new ErrorSink(call.Terminal);
        bool isMissing = false;
        call.Read(file, call.NewReport(errors), (source, _) =>
        {
            try
            {
                using Stream content = call.Engine.OpenEntry(source, inner, call.CancellationToken);
                content.CopyTo(new SinkStream(bytes => call.Terminal.Write(bytes)));
            }
            catch (FileNotFoundException missing) when (missing.FileName == inner && WasOpened(file))
            {
                isMissing = true;
                errors.Write(System.Text.Encoding.UTF8.GetBytes($"archives: {missing.Message}\n"));
            }
        });
        return isMissing ? ExitCode.Incomplete : call.Totals.ExitCode;
    }

    private static bool WasOpened(string input) => input == "-" || Urls.IsUrl(input) || Path.Exists(input);

    /// <summary>Standard output is the file's alone, so even JSON goes to standard error.</summary>
    private sealed class ErrorSink(ISink sink) : ISink
    {
        public void Write(ReadOnlySpan<byte> bytes, bool isError = false) => sink.Write(bytes, isError: true);
    }
}
