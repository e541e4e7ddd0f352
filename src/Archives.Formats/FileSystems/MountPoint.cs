namespace Archives.Formats.FileSystems;

/// <summary>
/// Where a volume's entries appear. Problems go through it, so that they name the paths that entries have.
/// </summary>
/// <param name="context">The context of the whole disk.</param>
/// <param name="folder">The volume's folder on a disk that has several, or null.</param>
internal sealed class MountPoint(FormatContext context, string? folder = null) : IDisposable
{
    public FormatContext Context => context;

    public string? Folder => folder;

    /// <summary>Pays for the volume's index, until this is disposed.</summary>
    public MemoryLease Memory { get; } = context.LeaseMemory();

    /// <summary>The entry under its name on the disk. An extra's label stays at the front.</summary>
    public EntryInfo Locate(EntryInfo entry)
    {
        if (folder is null)
            return entry;
        if (entry.Kind != EntryKind.Extra)
        {
            string? target = entry.Kind == EntryKind.Hardlink ? $"{folder}/{entry.LinkTarget}" : entry.LinkTarget;
            return entry with { Name = $"{folder}/{entry.Name}", LinkTarget = target };
        }

        int label = entry.Name.IndexOf("] ", StringComparison.Ordinal);
        return entry with { Name = label < 0 ? $"{entry.Name} {folder}" : entry.Name.Insert(label + 2, $"{folder}/") };
    }

    /// <summary>Reports a problem of a path from the volume's root, or with null of the volume.</summary>
    public void Report(ArchiveException problem, string? path = null) =>
        context.Report(problem, path is null ? folder : Locate(new(path)).Name);

    public void Report(ArchiveException problem, EntryInfo entry) => context.Report(problem, Locate(entry).Name);

    public void Dispose() => Memory.Dispose();
}
