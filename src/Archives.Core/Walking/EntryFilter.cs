using Microsoft.Extensions.FileSystemGlobbing;
using Microsoft.Extensions.FileSystemGlobbing.Abstractions;

namespace Archives.Walking;

/// <summary>
/// The include and exclude globs. A pattern with a <c>/</c> is tried on the path from each archive's root, from the
/// walked folder, and from the input as given, with an archive counting as a folder.
/// </summary>
internal sealed class EntryFilter
{
    // The matcher recurses once a folder, and a hostile name can have millions.
    private const int MaxSegments = 256;

    private readonly Matcher? _include;
    private readonly Matcher? _exclude;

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

    private static Matcher? Compile(IReadOnlyList<string> patterns, bool withContents)
    {
        if (patterns.Count == 0)
            return null;
        var matcher = new Matcher(StringComparison.Ordinal);
        foreach (string pattern in patterns)
        {
            string trimmed = pattern.TrimEnd('/');
            string anchored = trimmed.Contains('/') ? trimmed : "**/" + trimmed;
            matcher.AddInclude(anchored);
            if (withContents || pattern.EndsWith('/'))
                matcher.AddInclude(anchored + "/**");
        }

        return matcher;
    }

    private static bool Matches(Matcher matcher, EntryPath path, string? folder)
    {
        string[] segments = [];
        for (; path.Parent is not null; path = path.Parent)
        {
            segments = [.. EntryNames.Segments(path.Name), .. segments];
            if (Matches(matcher, segments))
                return true;
        }

        // The folders above the input are not the caller's choice of files, so they take part only in a relative path.
        string name = path.Name.Replace(Path.DirectorySeparatorChar, '/');
        string below = folder is null ? name[(name.LastIndexOf('/') + 1)..] : name[folder.Length..];
        return Matches(matcher, [.. EntryNames.Segments(below), .. segments])
            || (!Path.IsPathRooted(name) && Matches(matcher, [.. EntryNames.Segments(name), .. segments]));
    }

    private static bool Matches(Matcher matcher, string[] segments)
    {
        if (segments.Length > MaxSegments)
            segments = [.. segments[..(MaxSegments / 2)], .. segments[^(MaxSegments / 2)..]];
        return segments.Length > 0 && matcher.Execute(new Folder(segments, -1)).HasMatches;
    }

    /// <summary>
    /// One path, shown to the matcher as a tree with a single branch. Its own in-memory tree resolves names against the
    /// real file system.
    /// </summary>
    private sealed class Folder(string[] segments, int index) : DirectoryInfoBase
    {
        public override string Name => index < 0 ? "" : segments[index] == ".." ? "_.." : segments[index];

        public override string FullName => Name;

        public override DirectoryInfoBase? ParentDirectory => null;

        public override IEnumerable<FileSystemInfoBase> EnumerateFileSystemInfos() =>
            [index + 2 == segments.Length ? new Leaf(segments[^1]) : new Folder(segments, index + 1)];

        public override DirectoryInfoBase? GetDirectory(string path) => null;

        public override FileInfoBase? GetFile(string path) => null;
    }

    private sealed class Leaf(string name) : FileInfoBase
    {
        public override string Name => name;

        public override string FullName => name;

        public override DirectoryInfoBase? ParentDirectory => null;
    }
}
