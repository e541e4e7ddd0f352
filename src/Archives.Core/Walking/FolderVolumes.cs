using Archives.Pipeline;

namespace Archives.Walking;

/// <summary>Sees to it that the walk of a folder reads each split set once, in the place of its lead.</summary>
/// <param name="identifier">The formats.</param>
/// <param name="newScope">Makes the scope in which a lead is looked at.</param>
internal sealed class FolderVolumes(Identifier identifier, Func<Scope> newScope)
{
    private readonly SplitSets _sets = new(identifier, Shelf.OnDisk);
    private readonly HashSet<string> _unopenedLeads = [];

    /// <summary>The other volumes of a lead that the caller read as a plain file come last, as files too.</summary>
    public IEnumerable<FolderItem> WithoutFollowers(IEnumerable<FolderItem> items)
    {
        List<(FolderItem Item, string Lead)> followers = [];
        foreach (FolderItem item in items)
        {
            bool isFile = item is { Info.Kind: EntryKind.File, Failure: null };
            if (isFile && _sets.LeadOfFollower(item.Info.Name, index: -1, newScope) is { } lead)
                followers.Add((item, lead));
            else
                yield return item;
        }

        foreach ((FolderItem item, string lead) in followers)
        {
            if (_unopenedLeads.Contains(lead))
                yield return item;
        }
    }

    public void NoteReadAsFile(string name)
    {
        if (_sets.MayLead(name))
            _unopenedLeads.Add(name);
    }
}
