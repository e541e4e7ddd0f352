namespace Archives.Walking;

/// <summary>Which entries the caller of one walk wants: by the globs, and by its own choice.</summary>
/// <param name="filter">The globs, if any.</param>
/// <param name="folder">The folder that is walked, if any.</param>
/// <param name="choose">The caller's choice, if it makes one.</param>
/// <param name="summary">Takes the note that the caller has stopped.</param>
internal sealed class Selection(
    EntryFilter? filter, string? folder, Func<ArchiveEntry, EntryChoice>? choose, WalkSummary summary)
{
    public bool WasStopped => summary.WasStopped;

    public bool Excludes(EntryPath path) => filter?.Excludes(path, folder) == true;

    public bool Includes(ArchiveEntry entry) => filter?.Includes(entry.Path, folder) != false;

    /// <summary>Whether the globs want a hard link, but not the entry under whose name its content lies.</summary>
    public bool WantsLinkAlone(ArchiveEntry entry)
    {
        if (filter is null || entry is not { Kind: EntryKind.Hardlink, LinkTarget: { } target } || !Includes(entry))
            return false;
        var path = new EntryPath(entry.Path.Parent, target);
        return !filter.Includes(path, folder) && !Excludes(path);
    }

    public EntryChoice Choose(ArchiveEntry entry)
    {
        bool isGivenInput = entry.Parent is null && folder is null;
        if (Excludes(entry.Path) || (filter is { EntersOnlyIncluded: true } && !isGivenInput && !Includes(entry)))
            return EntryChoice.Skip;
        EntryChoice choice = choose?.Invoke(entry) ?? EntryChoice.Descend;
        summary.WasStopped |= choice == EntryChoice.Stop;
        return choice;
    }
}
