using System.Security.Cryptography;
using System.Text;

namespace Archives.Tests.Support;

public enum Way
{
    Seekable,

    /// <summary>A pipe. Short content is still treated as seekable, and longer content may be held.</summary>
    Forward,

    /// <summary>A pipe of which nothing is held, however short: formats must stream.</summary>
    Streamed,

    OneByte,
}

internal sealed record Visited(ArchiveEntry Entry, byte[] Content)
{
    /// <summary>The names after the input's own, joined by "!" and not escaped.</summary>
    public string Path => string.Join('!', Entry.Path.Skip(1));
}

/// <summary>A walk, recorded. It fails the test if our own code threw anything but an ArchiveException.</summary>
internal sealed class Walked : IArchiveVisitor
{
    private readonly StringBuilder _transcript = new();
    private bool _reads;

    public string Format { get; private set; }

    /// <summary>Everything visited or entered, but for an input that is an archive.</summary>
    public List<Visited> Entries { get; } = [];

    public Dictionary<string, byte[]> Files => Contents(EntryKind.File);

    public Dictionary<string, byte[]> Extras => Contents(EntryKind.Extra);

    public List<Problem> Problems { get; } = [];

    public ProblemCode[] Codes => [.. Problems.Select(problem => problem.Code)];

    public WalkSummary Summary { get; private set; }

    public string Transcript => _transcript.ToString();

    public static Walked Of(byte[] bytes, Way way = Way.Seekable, ArchiveOptions options = null, string name = "input", bool read = true) =>
        Of(new ArchiveSource(Sources.Of(bytes, way), name), new ArchiveEngine(Fuzz.Walks.AllFormats, Adapt(options, way)), read);

    public static Walked Of(ArchiveSource source, ArchiveEngine engine, bool read = true)
    {
        var walked = new Walked { _reads = read };
        walked.Summary = engine.Walk(source, walked);
        return walked;
    }

    public static ArchiveOptions Adapt(ArchiveOptions options, Way way) =>
        way == Way.Streamed ? (options ?? new()) with { KeepForwardOnly = true, MaxBuffer = 0 } : options ?? new();

    public WalkAction Visit(ArchiveEntry entry, Stream content)
    {
        byte[] bytes = _reads ? content.ReadAll() : [];
        Entries.Add(new Visited(entry, bytes));
        string detail = entry.HasContent ? $" {bytes.Length} {Convert.ToHexStringLower(SHA256.HashData(bytes))[..16]}" : entry.LinkTarget is null ? "" : $" -> {entry.LinkTarget}";
        return Note($"{entry.Kind.ToString().ToLowerInvariant()} {entry.Path}{detail}");
    }

    public WalkAction EnterArchive(ArchiveEntry archive)
    {
        if (archive.Parent is null)
            Format = archive.Format;
        else
            Entries.Add(new Visited(archive, []));
        return Note($"archive {archive.Path} {archive.Format}");
    }

    public WalkAction OnProblem(Problem problem)
    {
        if (Bugs.In(problem) is { } bug)
            Assert.Fail($"{problem.Path}: {bug}");
        Problems.Add(problem);
        return Note($"{problem.Severity.ToString().ToLowerInvariant()} {problem}");
    }

    /// <summary>Of entries with one path, the last wins.</summary>
    private Dictionary<string, byte[]> Contents(EntryKind kind) =>
        Entries.Where(visited => visited.Entry.Kind == kind).GroupBy(visited => visited.Path).ToDictionary(group => group.Key, group => group.Last().Content);

    private WalkAction Note(string line)
    {
        _transcript.Append(line).Append('\n');
        return WalkAction.Continue;
    }
}
