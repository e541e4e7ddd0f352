namespace Archives.Cli.Output;

internal enum Channel
{
    Output,
    Error,

    /// <summary>
    /// Standard output, unless nothing has been written there. Only the last in a row of sinks can know.
    /// </summary>
    Separator,
}

/// <summary>Standard output and standard error.</summary>
internal interface ISink
{
    void Write(ReadOnlySpan<byte> bytes, Channel channel = Channel.Output);
}

/// <summary>How text should look where it is going.</summary>
internal readonly record struct Style(bool IsTerminal, bool HasColor, bool ErrorHasColor);

/// <summary>The process's output. It is buffered unless a person is watching, and it keeps the progress bar out of the way.</summary>
internal sealed class Terminal : ISink, IDisposable
{
    private readonly Lock _lock = new();
    private readonly StandardOutput _output = new();
    private readonly Stream _error = Console.OpenStandardError();
    private readonly ProgressBar? _bar;
    private bool _hasOutput;

    public Terminal()
    {
        bool isDumb = Environment.GetEnvironmentVariable("TERM") == "dumb";
        bool color = !isDumb && string.IsNullOrEmpty(Environment.GetEnvironmentVariable("NO_COLOR"));
        Style = new Style(!Console.IsOutputRedirected, color && !Console.IsOutputRedirected, color && !Console.IsErrorRedirected);
        _bar = Console.IsErrorRedirected || isDumb ? null : new ProgressBar(_error, _lock);
    }

    public Style Style { get; }

    public IProgress<ArchiveProgress>? Progress => _bar;

    public void Write(ReadOnlySpan<byte> bytes, Channel channel = Channel.Output)
    {
        bool isError = channel == Channel.Error;
        lock (_lock)
        {
            if (channel == Channel.Separator && !_hasOutput)
                return;
            _hasOutput |= !isError;
            if (isError || Style.IsTerminal)
                _bar?.Clear();
            if (!isError)
                _output.Write(bytes);
            if (isError || Style.IsTerminal)
                _output.Flush(watchReader: !Style.IsTerminal);
            if (isError)
                _error.Write(bytes);
        }
    }

    /// <summary>Puts a question on standard error. Nothing else is written until it is answered.</summary>
    public string Ask(string question, Func<string> readAnswer)
    {
        lock (_lock)
        {
            Write(System.Text.Encoding.UTF8.GetBytes(question), Channel.Error);
            string answer = readAnswer();
            _error.Write("\n"u8);
            return answer;
        }
    }

    public void Flush()
    {
        lock (_lock)
            _output.Flush();
    }

    public void Dispose()
    {
        lock (_lock)
            _bar?.Clear();
        _output.Dispose();
        _error.Dispose();
    }
}
