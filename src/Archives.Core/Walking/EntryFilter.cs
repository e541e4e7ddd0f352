namespace Archives.Walking;

/// <summary>
/// The include and exclude globs. A pattern with a <c>/</c> is tried on the path from each archive's root, from the
/// walked folder, and from the input as given, with an archive counting as a folder.
/// </summary>
internal sealed class EntryFilter
{
    // A hostile name can have tens of thousands of folders.
    private const int MaxSegments = 256;

    private readonly Glob[]? _include;
    private readonly Glob[]? _exclude;

    public EntryFilter(ArchiveOptions options)
    {
        _include = Compile(options.Include, withContents: false);
        _exclude = Compile(options.Exclude, withContents: true);
        EntersOnlyIncluded = options.EnterOnlyIncluded;
    }

    /// <inheritdoc cref="ArchiveOptions.EnterOnlyIncluded"/>
    public bool EntersOnlyIncluded { get; }

    public bool Includes(EntryPath path, string? folder) => _include is null || Matches(_include, path, folder);

    public bool Excludes(EntryPath path, string? folder) => _exclude is not null && Matches(_exclude, path, folder);

    private static Glob[]? Compile(IReadOnlyList<string> patterns, bool withContents) =>
        patterns.Count == 0 ? null : [.. patterns.Select(pattern => new Glob(pattern, withContents))];

    private static bool Matches(Glob[] globs, EntryPath path, string? folder)
    {
        string[] segments = [];
        for (; path.Parent is not null; path = path.Parent)
        {
            segments = [.. EntryNames.Segments(path.Name), .. segments];
            if (Matches(globs, segments))
                return true;
        }

        // The folders above the input are not the caller's choice of files, so they take part only in a relative path.
        string name = path.Name.Replace(Path.DirectorySeparatorChar, '/');
        string below = folder is null ? name[(name.LastIndexOf('/') + 1)..] : name[folder.Length..];
        return Matches(globs, [.. EntryNames.Segments(below), .. segments])
            || (!Path.IsPathRooted(name) && Matches(globs, [.. EntryNames.Segments(name), .. segments]));
    }

    private static bool Matches(Glob[] globs, string[] segments)
    {
        if (segments.Length > MaxSegments)
            segments = [.. segments[..(MaxSegments / 2)], .. segments[^(MaxSegments / 2)..]];
        return segments.Length > 0 && Array.Exists(globs, glob => glob.Matches(segments));
    }
}
