using System.Collections.Concurrent;

namespace Archives.Tests.Scanning;

/// <summary>A visitor for any number of threads. Its lines are in archive order, whatever order the calls had.</summary>
internal sealed class Recorder : IArchiveVisitor
{
    private readonly ConcurrentDictionary<long, string> _entries = [];
    private readonly List<string> _others = [];

    public Func<ArchiveEntry, Stream, byte[]> Read { get; init; } = (_, content) => content.ReadAll();

    public Func<ArchiveEntry, WalkAction> OnEnter { get; init; } = _ => WalkAction.Continue;

    public IEnumerable<string> Entries => _entries.OrderBy(entry => entry.Key).Select(entry => entry.Value);

    /// <summary>The calls that are no visits.</summary>
    public IReadOnlyList<string> Others => _others;

    public static ArchiveEngine Engine(ArchiveOptions options = null) => new(Fuzz.Walks.AllFormats, options);

    public WalkAction Visit(ArchiveEntry entry, Stream content)
    {
        string line = $"{entry.WalkIndex} {entry.Kind} {entry.Path} {Data.Digests(Read(entry, content))[0]}";
        Assert.That(_entries.TryAdd(entry.WalkIndex, line), line);
        return WalkAction.Continue;
    }

    public WalkAction EnterArchive(ArchiveEntry archive)
    {
        _others.Add($"enter {archive.Path} {archive.Format} {archive.WalkIndex}");
        return OnEnter(archive);
    }

    public WalkAction LeaveArchive(ArchiveEntry archive)
    {
        _others.Add($"leave {archive.Path}");
        return WalkAction.Continue;
    }

    public WalkAction OnProblem(Problem problem)
    {
        _others.Add($"{problem.Severity} {problem}");
        return WalkAction.Continue;
    }

    /// <summary>All that was recorded, and then the summary.</summary>
    public string[] With(WalkSummary summary) =>
    [
        .. Entries, .. Others, .. summary.Problems.Select(problem => problem.ToString()),
        $"{summary.Entries} {summary.Bytes} {summary.ProblemCount} {summary.IsComplete}",
    ];
}
