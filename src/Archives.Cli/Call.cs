using System.CommandLine;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Archives.Cli.Output;
using Microsoft.Extensions.Logging;
using Microsoft.Win32.SafeHandles;

namespace Archives.Cli;

/// <summary>One run of a command: its engine, its output and what it has come to.</summary>
internal sealed class Call : IDisposable
{
    private const int MillisecondsToStop = 500;

    /// <summary>SIGXFSZ, for which the runtime has no name.</summary>
    private const PosixSignal FileTooLarge = (PosixSignal)25;

    private readonly CancellationTokenSource _interrupt = new();
    private readonly List<PosixSignalRegistration> _signals = [];
    private readonly ILoggerFactory? _log;
    private bool _mustUnwind;

    public Call(ParseResult parsed)
    {
        Parsed = parsed;
        _log = parsed.GetValue(EngineOptions.Verbose) ? CreateLog() : null;
        Engine = new ArchiveEngine([.. BuiltInFormats.All, .. DocumentFormats.All], EngineOptions.Read(parsed, _log));
        Terminal = new Terminal();
        _signals.Add(PosixSignalRegistration.Create(PosixSignal.SIGINT, OnSignal));
        _signals.Add(PosixSignalRegistration.Create(PosixSignal.SIGTERM, OnSignal));
    }

    public ParseResult Parsed { get; }

    public ArchiveEngine Engine { get; }

    public Terminal Terminal { get; }

    public Totals Totals { get; } = new();

    public CancellationToken CancellationToken => _interrupt.Token;

    public bool AsTree { get; set; }

    public void Cancel() => _interrupt.Cancel();

    /// <summary>For a command that has files to clean up: no signal that can be caught ends the process at once.</summary>
    public void UnwindOnSignals()
    {
        _mustUnwind = true;
        _signals.Add(PosixSignalRegistration.Create(PosixSignal.SIGHUP, OnSignal));
        _signals.Add(PosixSignalRegistration.Create(PosixSignal.SIGQUIT, OnSignal));

        // A write past the limit on file sizes then fails, which costs one file.
        if (OperatingSystem.IsLinux() || OperatingSystem.IsMacOS())
            _signals.Add(PosixSignalRegistration.Create(FileTooLarge, static signal => signal.Cancel = true));
    }

    public Report NewReport(ISink sink)
    {
        bool quiet = Parsed.GetValue(EngineOptions.Quiet);
        return Parsed.GetValue(EngineOptions.Json) ? new JsonReport(sink, Totals, quiet) : new TextReport(sink, Totals, quiet, Terminal.Style, AsTree);
    }

    /// <summary>Runs <paramref name="read"/> on one input. If that cannot be opened or read, it says so, and the others go on.</summary>
    public void Read(string path, Report report, Action<ArchiveSource, Report> read, bool isInFolder = false)
    {
        ArchiveSource? source = null;
        try
        {
            source = Source(path, isInFolder);
            read(source, report);
        }
        catch (ArchiveException failure)
        {
            report.Problem(failure.Problem);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            bool isFolder = failure is UnauthorizedAccessException && Directory.Exists(path);
            string message = isFolder ? "It is a folder." : $"It could not be read: {failure.Message}";

            // The runtime's message for a missing file would repeat a URL of another scheme, secrets and all.
            if (!isInFolder && !Urls.IsUrl(path) && path.Contains("://") && !Path.Exists(path))
                message = "There is no such file, and only http:// and https:// URLs can be read.";
            string name = source is not null && Urls.IsUrl(path) ? source.Name : Urls.Redact(path, [path]);
            report.Failure(name, message, isInFolder);
        }
    }

    /// <summary>Writes the summary, and returns the exit code.</summary>
    public int Summarize()
    {
        NewReport(Terminal).Summary();
        return Totals.ExitCode;
    }

    public void Dispose()
    {
        Terminal.Dispose();
        _log?.Dispose();
        _signals.ForEach(signal => signal.Dispose());
    }

    /// <summary>Apart, so that the logging assemblies load only when they are asked for.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static ILoggerFactory CreateLog() => LoggerFactory.Create(log => log
        .SetMinimumLevel(LogLevel.Debug)
        .AddSimpleConsole(format => format.SingleLine = true)
        .AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace));

    /// <summary>Only what the user has typed can be a URL, and never a file that was found in a folder.</summary>
    private ArchiveSource Source(string path, bool isInFolder) => path switch
    {
        _ when !isInFolder && Urls.IsUrl(path) => Urls.Source(path, Terminal.Progress),
        "" => throw new FileNotFoundException("The path is empty."),
        "-" => new ArchiveSource(OpenStandardInput(), Parsed.GetValue(EngineOptions.Name) ?? "-") { Progress = Terminal.Progress },
        _ => new ArchiveSource(path) { Progress = Terminal.Progress },
    };

    /// <summary>A file that the shell redirected can seek, which the console's stream hides.</summary>
    private Stream OpenStandardInput()
    {
        if (!OperatingSystem.IsWindows() && new FileStream(new SafeFileHandle(0, ownsHandle: false), FileAccess.Read, bufferSize: 0) is { CanSeek: true } file)
            return file;
        return _mustUnwind ? new InterruptibleInput(CancellationToken) : Console.OpenStandardInput();
    }

    /// <summary>Cancels, so that a partial file is removed. The deadline is for a read or write that is stalled.</summary>
    private void OnSignal(PosixSignalContext signal)
    {
        Cancel();
        signal.Cancel = true;
        new Thread(() =>
        {
            Thread.Sleep(MillisecondsToStop);
            Environment.Exit(ExitCode.Interrupted);
        })
        { IsBackground = true }.Start();
    }
}
