using Microsoft.Win32.SafeHandles;

namespace Archives.Extraction;

/// <summary>
/// Gives what was written its times and mode. A mode never has set-id bits, nor any that the umask clears, since the
/// archive is not trusted. Reading the umask means changing it for the whole process, so the system applies it.
/// </summary>
/// <param name="report">Takes a warning for each entry whose times or mode the file system refused.</param>
internal sealed class Metadata(Action<Problem> report)
{
    private const UnixFileMode Permissions = (UnixFileMode)0b111_111_111;
    private const UnixFileMode Owner = UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute;

    private readonly Dictionary<string, ArchiveEntry> _folders = [];
    private UnixFileMode? _allowed;

    public static FileStreamOptions CreationOf(ArchiveEntry file)
    {
        var creation = new FileStreamOptions
        {
            Mode = FileMode.CreateNew,
            Access = FileAccess.Write,
            Share = FileShare.Read | FileShare.Delete,
            BufferSize = 0,
        };
        if (file.Mode is { } mode && !OperatingSystem.IsWindows())
            creation.UnixCreateMode = mode & Permissions;
        return creation;
    }

    public void RestoreFile(SafeFileHandle file, string path, ArchiveEntry entry) => Try(path, entry, () =>
    {
        if (Storable(entry.Modified) is { } modified)
            File.SetLastWriteTimeUtc(file, modified);
        if (Storable(entry.Accessed) is { } accessed)
            File.SetLastAccessTimeUtc(file, accessed);
    });

    public void RestoreTimes(FileSystemInfo target, ArchiveEntry entry) => Try(target.FullName, entry, () =>
    {
        if (Storable(entry.Modified) is { } modified)
            target.LastWriteTimeUtc = modified;
        if (Storable(entry.Accessed) is { } accessed)
            target.LastAccessTimeUtc = accessed;
    });

    /// <summary>
    /// Sets the mode of a folder that this extraction has created. Its owner keeps all rights, or the next disc of a
    /// set could not be written into it. Its times wait for <see cref="Finish"/>, as writing in it changes them.
    /// </summary>
    public void RestoreFolder(string path, ArchiveEntry entry)
    {
        _folders[path] = entry;
        Try(path, entry, () =>
        {
            if (entry.Mode is not { } mode || OperatingSystem.IsWindows())
                return;

            // A new folder has every permission that the umask leaves.
            _allowed ??= (File.GetUnixFileMode(path) & Permissions) | UnixFileMode.StickyBit;
            File.SetUnixFileMode(path, (mode & _allowed.Value) | Owner);
        });
    }

    public void Finish()
    {
        foreach ((string path, ArchiveEntry entry) in _folders)
            RestoreTimes(new DirectoryInfo(path), entry);
    }

    private static DateTime? Storable(DateTimeOffset? time) => time is { Year: > 1601 } ? time.Value.UtcDateTime : null;

    private void Try(string path, ArchiveEntry entry, Action restore)
    {
        try
        {
            restore();
        }
        catch (Exception failure) when (Destination.IsFailure(failure))
        {
            string message = $"{path} was written, but did not get its times or mode: {failure.Message}";
            report(new Problem(ProblemCode.Unwritable, message, entry.Path, cause: failure)
            {
                Severity = ProblemSeverity.Warning,
            });
        }
    }
}
