namespace Archives;

/// <summary>How <c>ArchiveEngine.Extract</c> writes.</summary>
public sealed record ExtractOptions
{
    /// <summary>Whether a nested archive becomes a folder of its own name, instead of a file.</summary>
    public bool Recursive { get; init; }

    /// <summary>
    /// What happens when a file was there before. A folder is never replaced. Of two versions in one archive, the later
    /// always wins.
    /// </summary>
    public ConflictPolicy OnConflict { get; init; }

    /// <summary>The one entry or folder of the archive to write, such as <c>top/docs</c>. Null means all.</summary>
    public string? Only { get; init; }

    /// <summary>
    /// How many leading folders to drop from the archive's names, as tar does. An entry of which nothing is left is
    /// passed over.
    /// </summary>
    public int StripComponents { get; init; }

    /// <summary>
    /// Whether names follow the rules of Windows: reserved names and characters, and no difference of letter case.
    /// </summary>
    internal bool WindowsNames { get; init; } = OperatingSystem.IsWindows();

    /// <summary>For tests, which need a disk that fills up.</summary>
    internal Func<string, FileStreamOptions, FileStream> CreateFile { get; init; } = File.Open;

    /// <summary>Whether an entry that lies directly in the input is to be written.</summary>
    internal bool Selects(string name)
    {
        if (Only is null && StripComponents == 0)
            return true;
        string[] segments = EntryNames.Segments(name);
        return segments.AsSpan().StartsWith(EntryNames.Segments(Only ?? "")) && Stripped(name).Length > 0;
    }

    /// <summary>As in tar, a leading <c>./</c> counts as a folder.</summary>
    internal string[] Stripped(string name) => EntryNames.Segments(
        string.Join('/', name.Split('/', StringSplitOptions.RemoveEmptyEntries).Skip(StripComponents)));
}

/// <summary>What extraction does when a file is already there.</summary>
public enum ConflictPolicy
{
    /// <summary>Keeps it, and reports <see cref="ProblemCode.Exists"/>.</summary>
    Keep,

    /// <summary>Replaces it.</summary>
    Overwrite,

    /// <summary>
    /// Replaces it if the entry is newer. An entry with no time is treated as under <see cref="Keep"/>.
    /// </summary>
    Newer,
}
