using System.Collections.Concurrent;
using Archives;

namespace SecretScanner;

/// <summary>Searches files on several threads, and each nested archive only once, however often it recurs.</summary>
internal sealed class Scanner : IArchiveVisitor
{
    private readonly ConcurrentQueue<(long Place, string Text)> _findings = [];

    // The archives that hold a finding, at any depth.
    private readonly ConcurrentDictionary<EntryPath, bool> _leaking = [];

    // Only Visit runs on several threads at once, so these need no lock.
    private readonly Dictionary<string, EntryPath> _firstByHash = [];
    private readonly List<(ArchiveEntry Copy, EntryPath First)> _skipped = [];

    public WalkAction Visit(ArchiveEntry entry, Stream content)
    {
        foreach ((long line, string rule) in Secrets.Find(content))
            Add(entry, $"{entry.Path}:{line}: {rule}");
        return WalkAction.Continue;
    }

    public WalkAction EnterArchive(ArchiveEntry archive)
    {
        if (archive.Sha256 is not { } hash || _firstByHash.TryAdd(hash, archive.Path))
            return WalkAction.Continue;
        _skipped.Add((archive, _firstByHash[hash]));
        return WalkAction.Skip;
    }

    /// <summary>The last walk's findings, in archive order. A copy of an archive with findings is one too.</summary>
    public List<string> TakeFindings()
    {
        foreach ((ArchiveEntry copy, EntryPath first) in _skipped.Where(skipped => _leaking.ContainsKey(skipped.First)))
            Add(copy, $"{copy.Path}: the same as {first}");
        List<string> findings = [.. _findings.OrderBy(finding => finding.Place).Select(finding => finding.Text)];
        _skipped.Clear();
        _findings.Clear();
        return findings;
    }

    private void Add(ArchiveEntry entry, string text)
    {
        _findings.Enqueue((entry.WalkIndex, text));
        for (ArchiveEntry? archive = entry.Parent; archive is not null; archive = archive.Parent)
            _leaking[archive.Path] = true;
    }
}
