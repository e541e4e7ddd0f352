using System.Formats.Tar;
using Archives.IO;

namespace Archives.Walking;

/// <summary>Something found in a folder, or the reason why it could not be looked at.</summary>
internal readonly record struct FolderItem(EntryInfo Info, Exception? Failure = null);

/// <summary>Lists a folder tree in name order, without following links.</summary>
internal static class FolderTree
{
    private static readonly EnumerationOptions Everything = new() { AttributesToSkip = 0, IgnoreInaccessible = false };

    public static IEnumerable<FolderItem> Enumerate(string root, Func<EntryPath, bool> isExcluded)
    {
        var pending = new Stack<FolderItem>();
        pending.Push(new(new EntryInfo(root, EntryKind.Directory)));
        while (pending.TryPop(out FolderItem item))
        {
            if (item.Info.Name != root && isExcluded(new EntryPath(null, item.Info.Name)))
                continue;
            if (item.Info.Kind != EntryKind.Directory)
            {
                yield return item;
                continue;
            }

            List<FolderItem> children = Children(item.Info.Name);
            foreach (FolderItem child in children.OrderByDescending(child => child.Info.Name, StringComparer.Ordinal))
                pending.Push(child);
        }
    }

    /// <summary>Whether a walk of a folder would come to a path: it lies below, and no link leads there.</summary>
    public static bool Holds(string root, string path)
    {
        if (!path.StartsWith(root, StringComparison.Ordinal) || !Directory.Exists(root))
            return false;
        string reached = root;
        foreach (string name in path[root.Length..].Split(['/', Path.DirectorySeparatorChar]))
        {
            if (name.Length == 0)
                continue;
            reached = Path.Join(reached, name);
            if (name == ".." || new FileInfo(reached).LinkTarget is not null)
                return false;
        }

        return reached == path;
    }

    /// <summary>What lies in a folder, or one item with the reason why it cannot be listed.</summary>
    private static List<FolderItem> Children(string folder)
    {
        try
        {
            FileSystemInfo[]? found =
                BytePaths.IsEscaped(folder) ? null : new DirectoryInfo(folder).GetFileSystemInfos("*", Everything);

            // The runtime puts a replacement character for each byte of a name that is no UTF-8.
            bool hasLostName = found is not null && Array.Exists(found, child => child.Name.Contains('\uFFFD'));
            if (found is null || (hasLostName && BytePaths.AreSupported))
                return BytePaths.List(folder).ConvertAll(info => new FolderItem(info));
            return [.. found.Select(child => Describe(Path.Join(folder, child.Name), child))];
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return [new(new EntryInfo(folder), failure)];
        }
    }

    private static FolderItem Describe(string path, FileSystemInfo found)
    {
        try
        {
            if (found.Attributes.HasFlag(FileAttributes.ReparsePoint) && found.LinkTarget is { } target)
                return new(new EntryInfo(path, EntryKind.Symlink) { LinkTarget = target });
            if (found is not FileInfo file)
                return new(new EntryInfo(path, EntryKind.Directory));
            return new(new EntryInfo(path, file.Length == 0 && IsSpecial(path) ? EntryKind.Special : EntryKind.File));
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return new(new EntryInfo(path), failure);
        }
    }

    /// <summary>
    /// Tells a pipe, device or socket from an empty file without opening it, which could block for ever. The runtime
    /// shows a file's type in one place only: the header that its tar writer makes of it.
    /// </summary>
    private static bool IsSpecial(string path)
    {
        const int TypeOffset = 156;
        if (OperatingSystem.IsWindows())
            return false;

        byte[] header = new byte[4096];
        try
        {
            using var writer = new TarWriter(new MemoryStream(header), TarEntryFormat.Gnu);
            writer.WriteEntry(path, "-");
        }
        catch (NotSupportedException)
        {
            // It claims to be empty and overflowed the buffer, like the files of /proc.
            return false;
        }
        catch (IOException refusal) when (refusal.GetType() == typeof(IOException) && header[0] == 0 && refusal.HResult < 0)
        {
            // The writer has no type for a socket. Errors of the system carry their positive number instead.
            return true;
        }

        return (TarEntryType)header[TypeOffset] != TarEntryType.RegularFile;
    }
}
