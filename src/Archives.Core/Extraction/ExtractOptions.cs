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

    /// <summary>
    /// Whether names follow the rules of Windows: reserved names and characters, and no difference of letter case.
    /// </summary>
    internal bool WindowsNames { get; init; } = OperatingSystem.IsWindows();

    /// <summary>For tests, which need a disk that fills up.</summary>
    internal Func<string, FileStreamOptions, FileStream> CreateFile { get; init; } = File.Open;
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
