namespace Archives.Formats.FileSystems.Indexing;

/// <summary>Follows the links of a volume to give every inode a path, whether the root leads to it or not.</summary>
internal sealed class FolderTree(VolumeIndex index, FolderTree.PlaceHandler onPlace)
{
    private const int Top = FolderPaths.Top;

    // Hard links to folders can double the tree at every level, so only so many names are listed a second time.
    private const int FreeRepeats = 20_000;
    private const int RepeatsPerLink = 4;

    private readonly Table<Cursor> _cursors = new(index.Budget);
    private readonly bool _wasDamaged = index.Budget.IsDamaged;
    private long _repeatsLeft = FreeRepeats + ((long)RepeatsPerLink * index.Links.Count);

    /// <summary>Hears of the first place of a folder, and of each place of anything else.</summary>
    public delegate void PlaceHandler(Place place, bool isFirst);

    private FolderPaths Folders => index.Folders;

    public void Build(ulong rootId)
    {
        for (int row = 0; row < index.Links.Count; row++)
        {
            if (index.Inodes.Find(index.Links[row].Target) is >= 0 and int inode)
                index.Inodes[inode].Traits |= InodeTraits.Named;
        }

        if (index.Inodes.Find(rootId) is >= 0 and int root && index.Inodes[root].Kind == EntryKind.Directory)
        {
            index.Inodes[root].Traits |= InodeTraits.Reached;
            onPlace(new(Top, index.Names.Add("."u8), root), true);
            Enter(Top, root);
            Descend();
        }

        AdoptStrays();
    }

    /// <summary>
    /// Lists what the root does not lead to: first under the folders that have no name, then whatever is left.
    /// </summary>
    private void AdoptStrays()
    {
        int lost = Top;
        for (int pass = 0; pass < 2; pass++)
        {
            for (int row = 0; row < index.Links.Count; row++)
            {
                int inode = index.Inodes.Find(index.Links[row].Target);
                if (IsStray(inode) && (pass > 0 || IsNameless(index.Inodes.Find(index.Links.KeyAt(row)))))
                    Adopt(index.Links[row].Name, inode);
            }
        }

        for (int inode = 0; inode < index.Inodes.Count; inode++)
        {
            if (IsStray(inode))
                Adopt(index.Names.Add($"inode-{index.Inodes.KeyAt(inode)}"), inode);
        }

        bool IsNameless(int inode) => inode >= 0 && !index.Inodes[inode].Has(InodeTraits.Named);

        bool IsStray(int inode) => inode >= 0 && !index.Inodes[inode].Has(InodeTraits.Reached | InodeTraits.Private);

        void Adopt(int name, int inode)
        {
            if (lost == Top)
                lost = Folders.AddLostAndFound() ?? Top;
            Meet(new(lost, name, inode));
            Descend();
        }
    }

    private void Descend()
    {
        while (_cursors.Count > 0)
        {
            index.Budget.Context.CancellationToken.ThrowIfCancellationRequested();
            ref Cursor cursor = ref _cursors[_cursors.Count - 1];
            if (cursor.NextLink == cursor.EndLink)
            {
                index.Inodes[cursor.Inode].Traits &= ~InodeTraits.Open;
                _cursors.RemoveLast();
                continue;
            }

            Link link = index.Links[cursor.NextLink++];
            var place = new Place(cursor.Folder, link.Name, index.Inodes.Find(link.Target));
            if (place.Inode >= 0)
            {
                Meet(place);
            }
            else if (!_wasDamaged && !Folders.IsUnlisted(place.Folder))
            {
                index.Budget.Report(
                    Damage.Corrupt($"The name leads to inode {link.Target}, which does not exist."),
                    Folders.PathOf(place));
            }
        }
    }

    private void Meet(Place place)
    {
        ref Inode inode = ref index.Inodes[place.Inode];
        bool isFirst = !inode.Has(InodeTraits.Reached);
        inode.Traits |= InodeTraits.Reached;
        if (inode.Kind != EntryKind.Directory)
        {
            onPlace(place, isFirst);
            return;
        }

        if (inode.Has(InodeTraits.Open))
        {
            index.Budget.Report(
                Damage.Corrupt($"Folder {index.Inodes.KeyAt(place.Inode)} contains itself."), Folders.PathOf(place));
            return;
        }

        bool isUnlisted = Folders.IsUnlisted(place.Folder);
        if (isUnlisted && !isFirst)
            return;
        ulong id = index.Inodes.KeyAt(place.Inode);
        if (Folders.IsTooDeep(place))
            place = new(Top, index.Names.Add($"deep-folder-{id}"), place.Inode);

        RowRange links = index.Links.FindAll(id);
        _repeatsLeft -= isFirst ? 0 : links.End - links.First;
        bool isListed = isFirst || _repeatsLeft >= 0;
        if (Folders.Add(place, isUnlisted) is not int folder)
            return;
        if (!isUnlisted)
            index.Deliveries.Add(Delivery.First, new(place, isListed ? Delivery.File : Delivery.FolderLink));
        if (isFirst)
        {
            inode.FirstFolder = folder;
            onPlace(place, true);
        }

        if (isListed)
            Enter(folder, place.Inode);
    }

    private void Enter(int folder, int inode)
    {
        (int first, int end) = index.Links.FindAll(index.Inodes.KeyAt(inode));
        if (_cursors.Add(0, new() { Folder = folder, Inode = inode, NextLink = first, EndLink = end }))
            index.Inodes[inode].Traits |= InodeTraits.Open;
    }

    private struct Cursor
    {
        public int Folder;
        public int Inode;
        public int NextLink;
        public int EndLink;
    }
}
