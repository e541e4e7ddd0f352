namespace Archives.Extraction;

/// <summary>
/// The files and links that one extraction has written, and which of them a failed check puts in doubt.
/// </summary>
internal sealed class WrittenFiles
{
    private readonly List<WrittenFile> _inOrder = [];
    private readonly Dictionary<string, WrittenFile> _byPath = [];
    private readonly List<(ArchiveFolder Archive, Problem Failure)> _failedChecks = [];

    public int Count => _inOrder.Count;

    public void Add(string path, ArchiveEntry entry, ArchiveFolder archive)
    {
        var file = new WrittenFile(path, entry.Path, archive.Path!, entry.Info.Kind == EntryKind.Extra);
        _inOrder.Add(file);
        _byPath[path] = file;
    }

    public bool Contains(string path) => _byPath.ContainsKey(path);

    public void Remove(string path) => _byPath.Remove(path);

    /// <summary>
    /// Whether the path holds what the same archive had under the entry's name, and not just a namesake.
    /// </summary>
    public bool HoldsEarlierVersion(string path, ArchiveEntry entry, ArchiveFolder archive) =>
        _byPath.TryGetValue(path, out WrittenFile? earlier)
        && !earlier.IsExtra
        && earlier.ArchiveFolder == archive.Path
        && EntryNames.Normalize(earlier.Entry.Name) == EntryNames.Normalize(entry.Name);

    /// <summary>
    /// Notes a problem if it is about a whole archive, and means that what came out of that may be wrong.
    /// </summary>
    public void NoteProblem(Problem problem, ArchiveFolder archive)
    {
        if (archive.HasFailedCheck || !problem.Path.Equals(archive.Entry.Path))
            return;

        // A decoder may give wrong bytes for a while before it notices. Damage in a container's own records does not
        // reach back to its earlier entries, and neither does a cut.
        string[] layers = archive.Entry.Format!.Split('+');
        bool hasLayerFailed = problem.Code == ProblemCode.Corrupt && problem.Format != layers[^1];
        if (problem.Code != ProblemCode.ChecksumMismatch && !hasLayerFailed)
            return;
        archive.HasFailedCheck = true;
        _failedChecks.Add((archive, problem));
    }

    /// <summary>One problem for each file that is in doubt and still in place.</summary>
    public IEnumerable<Problem> Doubts()
    {
        var told = new HashSet<string>();
        foreach ((ArchiveFolder archive, Problem failure) in _failedChecks)
        {
            foreach (WrittenFile file in _inOrder[archive.Files])
            {
                bool isInPlace = ReferenceEquals(_byPath.GetValueOrDefault(file.Path), file);
                if (!isInPlace || !told.Add(file.Path))
                    continue;
                string message = $"{file.Path} was written, but is in doubt unless it has a checksum of its own: "
                    + $"the {failure.Format} data that it came from then proved damaged.";
                yield return new Problem(failure.Code, message, file.Entry, failure.Format);
            }
        }
    }

    private sealed record WrittenFile(string Path, EntryPath Entry, string ArchiveFolder, bool IsExtra);
}
