namespace Archives.Formats.FileSystems.Indexing;

/// <summary>
/// Turns the inodes and links of an index into deliveries: folders, then the rest in the order of the disk.
/// </summary>
internal sealed class DeliveryPlan(VolumeIndex index)
{
    /// <summary>Makes the tables ready for searching, once the trees have been read.</summary>
    /// <exception cref="ArchiveException">They gave nothing.</exception>
    public void CompleteTables()
    {
        IndexBudget budget = index.Budget;
        budget.IsListing = true;
        budget.HoldsBack = false;
        if (index.Inodes.Count + index.Forks.Count == 0 && !budget.IsSpent)
            throw budget.HeldBack ?? Damage.Corrupt("The volume has not even a root folder.");
        if (budget.HeldBack is { } problem)
            budget.Mount.Report(problem);

        index.Streams.Sort();
        index.Streams.CheckDiskLength();
        index.Inodes.Sort();
        index.Links.Sort();
        index.Forks.Sort();
        for (int row = 1; row < index.Inodes.Count; row++)
        {
            if (index.Inodes.KeyAt(row) == index.Inodes.KeyAt(row - 1))
                budget.Report(Damage.Corrupt($"Two files have the identifier {index.Inodes.KeyAt(row)}."));
        }

        // A folder whose own record is lost still leads to its files, and the forks of a lost file are still content.
        AddLostOwners(index.Links, new() { Kind = EntryKind.Directory });
        if (budget.IsDamaged)
            AddLostOwners(index.Forks, new() { Kind = EntryKind.Special, Traits = InodeTraits.Lost });
    }

    /// <summary>Follows the links from the root, and then lists what it does not lead to.</summary>
    public VolumeListing List(ulong root)
    {
        bool wasDamaged = index.Budget.IsDamaged;
        new FolderTree(index, Add).Build(root);
        return new(index) { ExpectsUnlistedFiles = wasDamaged };
    }

    private void AddLostOwners<T>(Table<T> owned, Inode standIn)
        where T : struct
    {
        for (int row = 0; row < owned.Count; row++)
        {
            ulong owner = owned.KeyAt(row);
            bool isFirstOfOwner = row == 0 || owner != owned.KeyAt(row - 1);
            if (isFirstOfOwner && index.Inodes.Find(owner) < 0)
                index.Inodes.Add(owner, standIn);
        }

        index.Inodes.Sort();
    }

    private void Add(Place place, bool isFirst)
    {
        Inode inode = index.Inodes[place.Inode];
        Content content = index.ContentOf(place.Inode);
        bool hasContent = inode.Kind is EntryKind.File or EntryKind.Symlink;
        bool isDelivered = index.Folders.IsUnlisted(place.Folder)
            ? isFirst && hasContent && content.Fork.Size > 0
            : inode.Kind != EntryKind.Directory && !inode.Has(InodeTraits.Lost);
        if (isDelivered)
            Add(content.Fork, new(place, Delivery.File));

        // Extras come once, under the inode's first name.
        if (!isFirst)
            return;
        if (inode.Size > 0 && (content.Source >= 0 || !hasContent))
            Add(inode.Data, new(place, Delivery.DataFork));
        RowRange forks = index.Forks.FindAll(index.Inodes.KeyAt(place.Inode));
        for (int row = forks.First; row < forks.End; row++)
        {
            if (row != content.Source && row != content.Descriptor)
                Add(index.Forks[row].Value, new(place, row));
        }
    }

    private void Add(Fork fork, Delivery delivery) =>
        index.Deliveries.Add(Delivery.KeyOf(index.Streams.OffsetOf(fork)), delivery);
}
