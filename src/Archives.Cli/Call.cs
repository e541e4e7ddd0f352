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
        Terminal = new Terminal();
        Engine = NewEngine(EngineOptions.Read(parsed, _log));
        Style = Terminal.Style;
        _signals.Add(PosixSignalRegistration.Create(PosixSignal.SIGINT, OnSignal));
        _signals.Add(PosixSignalRegistration.Create(PosixSignal.SIGTERM, OnSignal));
    }

    public ParseResult Parsed { get; }

    public ArchiveEngine Engine { get; }

    public Terminal Terminal { get; }

    public Totals Totals { get; } = new();

    public CancellationToken CancellationToken => _interrupt.Token;

    public Layout Layout { get; set; }

    public Style Style { get; set; }

    /// <summary>The inputs that were named, or else standard input, unless a person would have to type it.</summary>
    public static string[] OrStandardInput(string[]? inputs) =>
        inputs is [_, ..] ? inputs
        : Console.IsInputRedirected ? ["-"]
        : throw new UsageException("Name a file, or pipe one in. Try --help.");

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
        return Parsed.GetValue(EngineOptions.Json)
            ? new JsonReport(sink, Totals, quiet)
            : new TextReport(sink, Totals, quiet, Style, Layout);
    }

    /// <summary>
    /// Runs <paramref name="read"/> on one input. If that cannot be opened or read, it says so, and the others go on.
    /// </summary>
    public void Read(InputPath input, Report report, Action<ArchiveSource, Report> read, bool isInFolder = false) =>
        Attempt(input.Outer, report, isInFolder, source =>
        {
            if (input.Inner is null)
            {
                read(source, report);
                return;
            }

            using Stream content = OpenEntry(source, input.Inner);
            report.Origin = EntryPath.Parse($"{InputPath.OfName(source.Name)}!{input.Inner}");
            try
            {
                read(new ArchiveSource(content, report.Origin.Name), report);
            }
            finally
            {
                report.Origin = null;
            }
        });

    /// <summary>Like <see cref="Read"/>, for a command that just copies an entry.</summary>
    public void Copy(InputPath input, Report report, Stream destination) =>
        Attempt(input.Outer, report, isInFolder: false, source =>
        {
            using Stream content = OpenEntry(source, input.Inner!);
            content.CopyTo(destination);
        });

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

    /// <summary>A person is asked for passwords, unless the call gives some.</summary>
    private ArchiveEngine NewEngine(ArchiveOptions options)
    {
        if (options.Passwords.Count == 0 && PasswordPrompt.CanAsk)
            options = options with { PasswordProvider = new PasswordPrompt(Terminal).For };
        try
        {
            return new ArchiveEngine([.. BuiltInFormats.All, .. DocumentFormats.All], options);
        }
        catch (ArgumentException invalid)
        {
            throw new UsageException(invalid.Message, invalid);
        }
    }

    private void Attempt(string path, Report report, bool isInFolder, Action<ArchiveSource> read)
    {
        ArchiveSource? source = null;
        try
        {
            source = Source(path, isInFolder);
            read(source);
        }
        catch (ArchiveException failure)
        {
            report.Problem(failure.Problem);
        }
        catch (NoSuchEntryException missing)
        {
            report.Missing(missing.Message);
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

    private Stream OpenEntry(ArchiveSource source, string inner)
    {
        try
        {
            return Engine.OpenEntry(source, inner, CancellationToken);
        }
        catch (FileNotFoundException missing) when (missing.FileName == inner && WasOpened(source, inner))
        {
            throw new NoSuchEntryException(missing.Message, missing);
        }
    }

    /// <summary>The exception for a missing input has the input's name, which the entry may share.</summary>
    private static bool WasOpened(ArchiveSource source, string inner) =>
        inner != Path.GetFullPath(source.Name) || Path.Exists(source.Name);

    /// <summary>Only what the user has typed can be a URL, and never a file that was found in a folder.</summary>
    private ArchiveSource Source(string path, bool isInFolder) => path switch
    {
        _ when !isInFolder && Urls.IsUrl(path) => Urls.Source(path, Terminal.Progress),
        "" => throw new FileNotFoundException("The path is empty."),
        "-" => new(OpenStandardInput(), Parsed.GetValue(EngineOptions.Name) ?? "-") { Progress = Terminal.Progress },
        _ => new(path) { Progress = Terminal.Progress },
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
