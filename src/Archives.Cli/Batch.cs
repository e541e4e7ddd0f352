using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;
using Archives.Cli.Output;

namespace Archives.Cli;

/// <summary>Reads several inputs at once, the files of a folder included, and writes what they yield in the order of the inputs.</summary>
internal sealed class Batch : IDisposable
{
    private const int MaxWaiting = 256;

    private readonly Call _call;
    private readonly Action<ArchiveSource, Report> _read;
    private readonly OrderedOutput _output;
    private readonly BlockingCollection<(string Path, OrderedOutput.Turn Turn, bool IsInFolder)> _waiting = new(MaxWaiting);
    private ExceptionDispatchInfo? _failure;

    private Batch(Call call, Action<ArchiveSource, Report> read) => (_call, _read, _output) = (call, read, new OrderedOutput(call.Terminal));

    /// <summary>Walks files and folders, each with a visitor of its own.</summary>
    public static void Walk(Call call, string[] paths, Func<Report, IDisposableVisitor> newVisitor)
    {
        // A glob with a slash is relative to the walked folder, so such a folder has to stay one walk.
        bool splitsFolders = !HasSlash(call.Engine.Options.Include) && !HasSlash(call.Engine.Options.Exclude);
        Run(
            call,
            paths,
            (source, report) =>
            {
                using IDisposableVisitor visitor = newVisitor(report);
                call.Engine.Walk(source, visitor, call.CancellationToken);
            },
            splitsFolders ? newVisitor : null);

        static bool HasSlash(IReadOnlyList<string> globs) => globs.Count > 0 && globs.Any(glob => glob.Contains('/'));
    }

    public static void Run(Call call, string[] paths, Action<ArchiveSource, Report> read, Func<Report, IDisposableVisitor>? newVisitor = null)
    {
        bool isMany = paths is [string only] ? newVisitor is not null && Directory.Exists(only) : Array.IndexOf(paths, "-") == Array.LastIndexOf(paths, "-");
        if (isMany && call.Engine.Options.Threads > 1)
        {
            using var batch = new Batch(call, read);
            batch.Run(paths, newVisitor);
            return;
        }

        Report report = call.NewReport(call.Terminal);
        foreach (string path in paths)
            call.Read(InputPath.Parse(path), report, read);
    }

    public void Dispose() => _waiting.Dispose();

    private void Run(string[] paths, Func<Report, IDisposableVisitor>? newVisitor)
    {
        Thread[] readers = [.. Enumerable.Range(0, _call.Engine.Options.Threads).Select(_ => new Thread(() => Guard(ReadWaiting)) { IsBackground = true })];
        Array.ForEach(readers, thread => thread.Start());
        Guard(() =>
        {
            foreach (string path in paths)
            {
                if (newVisitor is not null && path != "-" && !Urls.IsUrl(path) && Directory.Exists(path))
                    _call.Engine.Walk(path, new Splitter(this, newVisitor), _call.CancellationToken);
                else
                    Queue(path, isInFolder: false);
            }
        });
        _waiting.CompleteAdding();
        Array.ForEach(readers, thread => thread.Join());
        _failure?.Throw();
    }

    private void Queue(string path, bool isInFolder) => _waiting.Add((path, _output.NextTurn(), isInFolder), _call.CancellationToken);

    private void ReadWaiting()
    {
        foreach ((string path, OrderedOutput.Turn turn, bool isInFolder) in _waiting.GetConsumingEnumerable(_call.CancellationToken))
        {
            InputPath input = isInFolder ? new(path, null) : InputPath.Parse(path);
            _call.Read(input, _call.NewReport(turn), _read, isInFolder);
            turn.Finish();
        }
    }

    /// <summary>The first failure on any thread stops them all, and is thrown on the main one.</summary>
    private void Guard(Action work)
    {
        try
        {
            work();
        }
        catch (Exception failure)
        {
            Interlocked.CompareExchange(ref _failure, ExceptionDispatchInfo.Capture(failure), null);
            _call.Cancel();
            _output.Abandon();
        }
    }

    /// <summary>Lets the engine list a folder. Its files are queued, and whatever else it holds is told on the spot.</summary>
    private sealed class Splitter(Batch batch, Func<Report, IDisposableVisitor> newVisitor) : IArchiveVisitor
    {
        public EntryChoice Choose(ArchiveEntry entry)
        {
            if (entry.Kind != EntryKind.File)
                return EntryChoice.Descend;
            batch.Queue(entry.Name, isInFolder: true);
            return EntryChoice.Skip;
        }

        public WalkAction Visit(ArchiveEntry entry, Stream content) => Tell(visitor => visitor.Visit(entry, content));

        public WalkAction OnProblem(Problem problem) => Tell(visitor => visitor.OnProblem(problem));

        private WalkAction Tell(Func<IArchiveVisitor, WalkAction> call)
        {
            OrderedOutput.Turn turn = batch._output.NextTurn();
            using IDisposableVisitor visitor = newVisitor(batch._call.NewReport(turn));
            WalkAction action = call(visitor);
            turn.Finish();
            return action;
        }
    }
}

internal interface IDisposableVisitor : IArchiveVisitor, IDisposable;
