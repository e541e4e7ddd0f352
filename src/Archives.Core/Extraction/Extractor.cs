using System.Formats.Tar;
using Archives.Pipeline;

namespace Archives.Extraction;

/// <summary>Writes the steps of a walk to disk.</summary>
internal sealed class Extractor(string root, ExtractOptions options, Func<WorkAccount> work)
{
    private const UnixFileMode SetId = UnixFileMode.SetUser | UnixFileMode.SetGroup;

    private readonly Destination _destination = new(root, options.WindowsNames, work);

    // The folder of each archive that is open; null inside one that was left out.
    private readonly Stack<string?> _archives = new();
    private readonly List<(string Path, EntryInfo Info)> _folders = [];
    private string? _lastFile;

    /// <returns>Why the step's entry was left out, if it was.</returns>
    public Problem? Take(Step step)
    {
        try
        {
            switch (step.Kind)
            {
                case StepKind.Enter:
                    Enter(step.Entry!);
                    break;
                case StepKind.Leave:
                    _archives.Pop();
                    break;
                case StepKind.Entry when step.Entry!.Parent is null:
                    throw new LeftOutException(ProblemCode.NotAnArchive, "The content could not be opened as an archive.");
                case StepKind.Entry when _archives.Peek() is { } folder:
                    Write(step.Cursor!, _destination.Resolve(folder, step.Entry.Name, create: true), folder);
                    break;
            }

            return null;
        }
        catch (LeftOutException refusal)
        {
            return new Problem(refusal.Code, refusal.Message, step.Entry!.Path, cause: refusal.InnerException)
            {
                EndsWalk = refusal.Code == ProblemCode.LimitExceeded,
            };
        }
        catch (PathTooLongException cause)
        {
            return new Problem(ProblemCode.UnsafePath, "Its name is too long for the file system.", step.Entry!.Path, cause: cause);
        }
    }

    /// <summary>Folders get their times and modes last and from the inside out: writing in one changes its time, and its mode may forbid it.</summary>
    public void Finish()
    {
        foreach ((string path, EntryInfo info) in _folders.OrderByDescending(folder => folder.Path.Length))
            Restore(new DirectoryInfo(path), info);
    }

    private static void Restore(FileSystemInfo target, EntryInfo info)
    {
        if (info.Modified is { Year: > 1601 } modified)
            target.LastWriteTimeUtc = modified.UtcDateTime;
        if (info.Accessed is { Year: > 1601 } accessed)
            target.LastAccessTimeUtc = accessed.UtcDateTime;
        if (info.Mode is { } mode && info.Kind != EntryKind.Symlink && !OperatingSystem.IsWindows())
            target.UnixFileMode = mode & (UnixFileMode)0xFFF & ~SetId;
    }

    /// <summary>Makes a file under a name of its own beside <paramref name="path"/>, and moves it there if <paramref name="make"/> says that it is good.</summary>
    private static void Place(string path, Func<string, bool> make)
    {
        string partial = Path.Join(Path.GetDirectoryName(path), $".{Path.GetRandomFileName()}.partial");
        try
        {
            if (make(partial))
                File.Move(partial, path, overwrite: true);
        }
        finally
        {
            File.Delete(partial);
        }
    }

    private static void WriteSymlink(ArchiveEntry entry, string path)
    {
        if (string.IsNullOrEmpty(entry.LinkTarget) || entry.LinkTarget.Contains('\0'))
            throw new LeftOutException(ProblemCode.UnsafePath, "The link has no target that a file system can store.");

        // A link cannot be moved into place, so one is tried out first: a file is never removed for a link that cannot be made.
        try
        {
            Place(path, partial => File.CreateSymbolicLink(partial, entry.LinkTarget) is null);
        }
        catch (Exception cause) when (cause is UnauthorizedAccessException || (cause is IOException && OperatingSystem.IsWindows()))
        {
            throw new LeftOutException(ProblemCode.UnsafePath, $"The link could not be made: {cause.Message}", cause);
        }

        File.Delete(path);
        Restore(File.CreateSymbolicLink(path, entry.LinkTarget), entry.Info);
    }

    private void Enter(ArchiveEntry archive)
    {
        string? parent = _archives.Count == 0 ? null : _archives.Peek();
        _archives.Push(null);
        if (archive.Parent is not null && parent is null)
            return;

        string folder = parent is null ? _destination.Root : _destination.Resolve(parent, archive.Name, create: true);

        // An archive that only its end revealed has just been written as a file.
        if (folder == _lastFile || archive.Info.Kind == EntryKind.Extra)
            folder = _destination.Claim(folder, isUnique: true);
        _destination.EnsureFolder(folder);
        _archives.Pop();
        _archives.Push(folder);
    }

    private void Write(EntryCursor cursor, string path, string archiveFolder)
    {
        ArchiveEntry entry = cursor.Entry;
        if (entry.Kind == EntryKind.Directory)
        {
            _destination.EnsureFolder(path);
            if (_destination.WasCreated(path))
                _folders.Add((path, entry.Info));
            return;
        }

        if (entry.Kind == EntryKind.Special)
            return;
        if (path == archiveFolder)
            throw new LeftOutException(ProblemCode.UnsafePath, "It has no name.");

        _lastFile = path;
        path = _destination.Claim(path, isUnique: entry.Kind == EntryKind.Extra);
        if (!MayWrite(entry, path))
            return;
        if (entry.Kind == EntryKind.Symlink)
            WriteSymlink(entry, path);
        else
            Place(path, partial => entry.HasContent ? WriteFile(cursor, partial) : WriteHardlink(entry, partial, archiveFolder));
    }

    private bool MayWrite(ArchiveEntry entry, string path) => (Destination.Find(path), options.OnConflict) switch
    {
        (null, _) or (FileInfo, ConflictPolicy.Overwrite) => true,
        (FileInfo file, ConflictPolicy.Newer) when entry.Modified is { } modified => modified.UtcDateTime > file.LastWriteTimeUtc,
        (FileInfo, _) => throw new LeftOutException(ProblemCode.Exists, $"{_destination.Relative(path)} is there already, and was kept."),
        _ => throw new LeftOutException(ProblemCode.Exists, $"{_destination.Relative(path)} is a folder."),
    };

    private bool WriteFile(EntryCursor cursor, string path)
    {
        ArchiveEntry entry = cursor.Entry;
        var creation = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, BufferSize = 0 };
        if (entry.Mode is not null && !OperatingSystem.IsWindows())
            creation.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        using (FileStream file = options.CreateFile(path, creation))
            entry.Open().CopyTo(file);
        Restore(new FileInfo(path), entry.Info);
        return cursor.Content.Fault is null;
    }

    private bool WriteHardlink(ArchiveEntry entry, string path, string archiveFolder)
    {
        string target = _destination.Placed(_destination.Resolve(archiveFolder, entry.LinkTarget ?? "", create: false));
        if (Destination.Find(target) is not FileInfo { LinkTarget: null })
            throw new LeftOutException(ProblemCode.UnsafePath, "The hard link's target is not a file in the destination.");

        // The runtime makes hard links in one place only: when it unpacks a tar that has one.
        using var tar = new MemoryStream();
        using (var writer = new TarWriter(tar, leaveOpen: true))
            writer.WriteEntry(new PaxTarEntry(TarEntryType.HardLink, _destination.Relative(path)) { LinkName = _destination.Relative(target) });
        tar.Position = 0;
        try
        {
            TarFile.ExtractToDirectory(tar, _destination.Root, overwriteFiles: false);
            return true;
        }
        catch (IOException cause)
        {
            throw new LeftOutException(ProblemCode.UnsafePath, $"The hard link could not be made: {cause.Message}", cause);
        }
    }
}
