namespace Archives.Extraction;

/// <summary>
/// Turns entry names into paths under the destination. Every folder on the way is seen to be a real folder, never a link, and
/// since folders are never replaced it stays one.
/// </summary>
internal sealed class Destination(string root, bool windowsNames, Func<WorkAccount> work)
{
    // A folder takes a block of the disk. The system walks its whole path, and we keep that path in memory.
    private const int WorkPerFolder = 4096;
    private const int WorkPerPathCharacter = 16;

    private readonly HashSet<string> _checked = [];
    private readonly HashSet<string> _created = [];

    // Paths that this extraction has used, by their spelling and regardless of letter case.
    private readonly Dictionary<string, string> _placed = [];
    private readonly Dictionary<string, int> _claims = new(StringComparer.OrdinalIgnoreCase);

    public string Root { get; } = Path.GetFullPath(root);

    /// <summary>What is at a path, without following a link there; null for nothing.</summary>
    public static FileSystemInfo? Find(string path)
    {
        var file = new FileInfo(path);
        if (file.Attributes == (FileAttributes)(-1))
            return null;
        return file.Attributes.HasFlag(FileAttributes.Directory) && file.LinkTarget is null ? new DirectoryInfo(path) : file;
    }

    public bool WasCreated(string folder) => _created.Contains(folder);

    /// <summary>The path for an entry's name. The folders above it are created on request. A leading <c>/</c> is dropped.</summary>
    public string Resolve(string folder, string name, bool create)
    {
        string[] segments = EntryNames.Segments(name);
        if (segments.Contains(".."))
            throw new LeftOutException(ProblemCode.UnsafePath, "Its name has a \"..\" in it.");

        string path = folder;
        foreach (string segment in segments)
        {
            EnsureFolder(path, create);
            path = Path.Join(path, FileNames.Fit(segment, windowsNames));
        }

        return path;
    }

    public void EnsureFolder(string path, bool create = true)
    {
        if (_checked.Contains(path))
            return;

        // The destination itself is the caller's choice, even if it is a link.
        FileSystemInfo? found = path == Root ? Directory.CreateDirectory(path) : Find(path);
        if (found is FileInfo file)
        {
            throw file.LinkTarget is null
                ? new LeftOutException(ProblemCode.Exists, $"It needs the folder {Relative(path)}, where there is a file.")
                : new LeftOutException(ProblemCode.UnsafePath, $"Its path leads through the link {Relative(path)}.");
        }

        if (found is null)
        {
            if (!create)
                return;
            long cost = WorkPerFolder + ((long)WorkPerPathCharacter * (path.Length - Root.Length));
            if (work().ChargeUndelivered(cost, "Creating its folders") is { } refusal)
                throw new LeftOutException(ProblemCode.LimitExceeded, refusal.Message);
            Directory.CreateDirectory(path);
            _created.Add(path);
        }

        _checked.Add(path);
    }

    /// <summary>
    /// The path at which a file goes. It is numbered if the file system takes it for an earlier one of this extraction that is
    /// spelled in another letter case, or if <paramref name="isUnique"/> is asked and the very name came before.
    /// </summary>
    public string Claim(string path, bool isUnique)
    {
        if (!isUnique && _placed.TryGetValue(path, out string? earlier))
            return earlier;

        string chosen = path;
        if (_claims.TryGetValue(path, out int count) && (windowsNames || _placed.ContainsKey(path) || IsAlias(path)))
        {
            do
                chosen = FileNames.Numbered(path, ++count);
            while (_claims.ContainsKey(chosen));
            _claims[chosen] = 1;
        }

        _claims[path] = Math.Max(1, count);
        return _placed[path] = chosen;
    }

    /// <summary>Where an earlier file went.</summary>
    public string Placed(string path) => _placed.GetValueOrDefault(path, path);

    public string Relative(string path) => Path.GetRelativePath(Root, path);

    /// <summary>Whether the path exists only because the file system ignores letter case.</summary>
    private static bool IsAlias(string path) =>
        Find(path) is not null && !Directory.EnumerateFileSystemEntries(Path.GetDirectoryName(path)!).Contains(path);
}

/// <summary>Why one entry is not written. The extraction goes on, unless a limit was reached.</summary>
internal sealed class LeftOutException(ProblemCode code, string reason, Exception? cause = null) : Exception(reason, cause)
{
    public ProblemCode Code => code;
}
