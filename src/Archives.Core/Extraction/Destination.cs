namespace Archives.Extraction;

/// <summary>
/// Turns entry names into paths under the destination. Every folder on the way is seen to be a real folder, never a
/// link, and since folders are never replaced it stays one.
/// </summary>
internal sealed class Destination(string root, ExtractOptions options, Func<WorkAccount> work)
{
    // A folder takes a block of the disk. The system walks its whole path, and we keep that path in memory.
    private const int WorkPerFolder = 4096;
    private const int WorkPerPathCharacter = 16;

    private const int FreeNameLength = 512;
    private const int WorkPerNameCharacter = 64;

    private readonly HashSet<string> _checked = [];
    private readonly HashSet<string> _created = [];
    private readonly HashSet<string> _archives = [];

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
        bool isFolder = file.Attributes.HasFlag(FileAttributes.Directory) && file.LinkTarget is null;
        return isFolder ? new DirectoryInfo(path) : file;
    }

    /// <summary>Whether an exception is how the runtime tells that the file system refused something.</summary>
    public static bool IsFailure(Exception failure) => failure is IOException or UnauthorizedAccessException;

    public bool WasCreated(string folder) => _created.Contains(folder);

    /// <summary>Notes that a folder stands for a nested archive.</summary>
    public void NoteArchive(string folder) => _archives.Add(folder);

    public bool HoldsArchive(string folder) => _archives.Contains(folder);

    /// <summary>The path for an entry's name. A leading <c>/</c> is dropped.</summary>
    /// <param name="folder">The folder of the entry's archive.</param>
    /// <param name="name">The entry's name.</param>
    /// <param name="create">Whether to create the folders above it.</param>
    public string Resolve(string folder, string name, bool create)
    {
        string[] segments = EntryNames.Segments(name);
        if (segments.Contains(".."))
            throw new LeftOutException(ProblemCode.UnsafePath, "Its name has a \"..\" in it.");

        string path = folder;
        foreach (string segment in folder == Root && options.StripComponents > 0 ? options.Stripped(name) : segments)
        {
            EnsureFolder(path, create);
            path = Path.Join(path, FileNames.Fit(segment, options.WindowsNames));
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
            string name = Relative(path);
            throw file.LinkTarget is null
                ? new LeftOutException(ProblemCode.Exists, $"It needs the folder {name}, where there is a file.")
                : new LeftOutException(ProblemCode.UnsafePath, $"Its path leads through the link {name}.");
        }

        if (found is null)
        {
            if (!create)
                return;
            ChargeForPath(path, "Creating its folders");
            Directory.CreateDirectory(path);
            _created.Add(path);
        }

        _checked.Add(path);
    }

    /// <summary>Charges for a path that is no entry of its own, and so passes no other limit.</summary>
    public void ChargeForPath(string path, string purpose) =>
        Charge(WorkPerFolder + ((long)WorkPerPathCharacter * (path.Length - Root.Length)), purpose);

    /// <summary>
    /// An entry's name and target stay in memory until the extraction ends, so very long ones are charged.
    /// </summary>
    public void ChargeForNames(ArchiveEntry entry)
    {
        long excess = entry.Name.Length + (long)(entry.LinkTarget?.Length ?? 0) - FreeNameLength;
        if (excess > 0)
            Charge(excess * WorkPerNameCharacter, "Keeping track of long names");
    }

    public void Charge(long cost, string purpose)
    {
        if (work().ChargeUndelivered(cost, purpose) is { } limit)
            throw new LeftOutException(ProblemCode.LimitExceeded, limit.Message);
    }

    /// <summary>
    /// The path at which a file goes. It is numbered if the file system takes it for an earlier one of this extraction
    /// that is spelled in another letter case, or if <paramref name="isUnique"/> is asked and the name came before.
    /// </summary>
    public string Claim(string path, bool isUnique)
    {
        if (!isUnique && _placed.TryGetValue(path, out string? earlier))
            return earlier;

        string chosen = path;
        bool isClaimed = _claims.TryGetValue(path, out int count);
        if (isClaimed && (options.WindowsNames || _placed.ContainsKey(path) || IsAlias(path)))
        {
            do
                chosen = FileNames.Numbered(path, ++count);
            while (_claims.ContainsKey(chosen));
            _claims[chosen] = 1;
        }

        _claims[path] = Math.Max(1, count);
        _placed[path] = chosen;
        return chosen;
    }

    /// <summary>Where an earlier file went.</summary>
    public string Placed(string path) => _placed.GetValueOrDefault(path, path);

    public string Relative(string path) => Path.GetRelativePath(Root, path);

    /// <summary>Whether the path exists only because the file system ignores letter case.</summary>
    private static bool IsAlias(string path) =>
        Find(path) is not null && !Directory.EnumerateFileSystemEntries(Path.GetDirectoryName(path)!).Contains(path);
}
