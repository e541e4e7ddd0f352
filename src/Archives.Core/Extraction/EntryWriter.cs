using Archives.Pipeline;

namespace Archives.Extraction;

/// <summary>Writes one file or link at a path whose folders are there.</summary>
internal sealed class EntryWriter(
    Destination destination, WrittenFiles written, Metadata metadata, ExtractOptions options)
{
    // The paths that devices and pipes would have had.
    private readonly HashSet<string> _passedOver = [];

    public static LeftOutException NoTarget() =>
        new(ProblemCode.UnsafePath, "The hard link's target is not a file in the destination.");

    public void PassOver(string path) => _passedOver.Add(path);

    public void WriteFile(EntryCursor cursor, string path, ArchiveFolder archive)
    {
        ArchiveEntry entry = cursor.Entry;
        if (!MayWrite(entry, path, archive))
            return;

        using var partial = new PartialFile(path);
        using (FileStream file = options.CreateFile(partial.Path, Metadata.CreationOf(entry)))
        using (partial.RemoveOnCancellation(cursor.Scope!.CallersToken))
        {
            ContentWriter.Copy(entry, file);
            if ((cursor.Scope.Timeout ?? cursor.Content.Fault) is not null)
                return;
            metadata.RestoreFile(file.SafeFileHandle, path, entry);
        }

        partial.MoveIntoPlace();
        written.Add(path, entry, archive);
    }

    public void WriteSymlink(ArchiveEntry entry, string path, string? target, ArchiveFolder archive)
    {
        if (!MayWrite(entry, path, archive))
            return;
        if (string.IsNullOrEmpty(target) || target.Contains('\0'))
            throw new LeftOutException(ProblemCode.UnsafePath, "The link has no target that a file system can store.");

        // A link cannot be moved into place, so one is tried out first: no file is removed for a link that fails.
        if (Destination.Find(path) is not null)
        {
            using var trial = new PartialFile(path);
            File.CreateSymbolicLink(trial.Path, target);
            File.Delete(path);
        }

        metadata.RestoreTimes(File.CreateSymbolicLink(path, target), entry);
        written.Add(path, entry, archive);
    }

    /// <returns>False if nothing is at the target's path, or not yet.</returns>
    public bool TryWriteHardLink(ArchiveEntry link, string path, ArchiveFolder archive)
    {
        string target = destination.Placed(destination.Resolve(archive.Path!, link.LinkTarget ?? "", create: false));
        switch (Destination.Find(target))
        {
            case FileInfo file when file.LinkTarget is null || written.Contains(target):
                LinkTo(file, link, path, archive);
                return true;
            case DirectoryInfo folder when destination.HoldsArchive(target):
                LinkToUnpacked(folder, link, path, archive);
                return true;
            case null when _passedOver.Contains(target):
                PassOver(path);
                return true;
            case null:
                return false;
            default:
                throw NoTarget();
        }
    }

    /// <summary>Lists what a folder holds, each folder before its content, without following links.</summary>
    private List<FileSystemInfo> ListTree(DirectoryInfo root)
    {
        List<FileSystemInfo> tree = [root];
        for (int index = 0; index < tree.Count; index++)
        {
            if (tree[index] is not DirectoryInfo folder)
                continue;
            foreach (string path in Directory.EnumerateFileSystemEntries(folder.FullName))
            {
                destination.ChargeForPath(path, "Linking the files of an unpacked archive");
                if (Destination.Find(path) is { } item)
                    tree.Add(item);
            }
        }

        return tree;
    }

    /// <summary>
    /// A second name for an archive that became a folder is a second folder, with links to the same files.
    /// </summary>
    private void LinkToUnpacked(DirectoryInfo folder, ArchiveEntry link, string path, ArchiveFolder archive)
    {
        if (path == folder.FullName)
            return;
        foreach (FileSystemInfo item in ListTree(folder))
        {
            string twin = path + item.FullName[folder.FullName.Length..];
            if (item is DirectoryInfo)
                destination.EnsureFolder(twin);
            else if (written.Contains(item.FullName))
                LinkTo((FileInfo)item, link, twin, archive);
        }

        destination.NoteArchive(path);
    }

    private void LinkTo(FileInfo target, ArchiveEntry link, string path, ArchiveFolder archive)
    {
        // Systems differ on whether a hard link to a symbolic link follows it, so that gets a twin instead.
        if (target.LinkTarget is not null)
        {
            WriteSymlink(link, path, target.LinkTarget, archive);
            return;
        }

        if (!MayWrite(link, path, archive))
            return;
        using var partial = new PartialFile(path);
        if (!SystemLinks.TryCreateHardLink(partial.Path, target.FullName))
        {
            destination.Charge(target.Length, "Copying the target of a hard link");
            target.CopyTo(partial.Path);
        }

        partial.MoveIntoPlace(isLink: true);
        written.Add(path, link, archive);
    }

    /// <summary>Of two versions in one archive the later wins. The caller's policy is about all other files.</summary>
    private bool MayWrite(ArchiveEntry entry, string path, ArchiveFolder archive)
    {
        FileSystemInfo? found = Destination.Find(path);
        if (found is DirectoryInfo)
            throw new LeftOutException(ProblemCode.Exists, $"{destination.Relative(path)} is a folder.");
        if (found is null || options.OnConflict == ConflictPolicy.Overwrite)
            return true;
        if (written.HoldsEarlierVersion(path, entry, archive))
            return true;
        if (options.OnConflict == ConflictPolicy.Newer && entry.Modified is { } modified)
            return modified.UtcDateTime > found.LastWriteTimeUtc;
        throw new LeftOutException(ProblemCode.Exists, $"{destination.Relative(path)} is there already, and was kept.");
    }
}
