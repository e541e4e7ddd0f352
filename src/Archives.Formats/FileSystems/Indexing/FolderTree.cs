using System.Buffers;
using System.Text;

namespace Archives.Formats.FileSystems.Indexing;

/// <summary>A place where an inode appears. One with several links has several.</summary>
/// <param name="Folder">The row of the enclosing folder in <see cref="FolderTree.Folders"/>, or <see cref="FolderTree.Top"/>.</param>
/// <param name="Name">The name's handle in the <see cref="NameHeap"/>.</param>
/// <param name="Inode">The inode's row.</param>
internal readonly record struct Place(int Folder, int Name, int Inode);

/// <summary>A folder in one of its places.</summary>
/// <param name="Place">The place.</param>
/// <param name="PathLength">The bytes in its path, with the slash that ends it.</param>
/// <param name="IsUnlisted">Whether no path from the root leads to it.</param>
/// <param name="SameAs">If it is not listed again here, the row where it was; else -1.</param>
internal readonly record struct Folder(Place Place, int PathLength, bool IsUnlisted, int SameAs = -1);

/// <summary>Follows the links of a volume to give every inode a path, whether the root leads to it or not.</summary>
internal sealed class FolderTree(VolumeIndex index, FolderTree.PlaceHandler onPlace)
{
    /// <summary>Encloses what lies in the root.</summary>
    public const int Top = -1;

    // Four times what macOS can open. Each entry spells out its path, so without a bound the work would be quadratic in the depth.
    private const int MaxPathLength = 4096;

    // Hard links to folders can double the tree at every level, so only so many names are listed a second time.
    private const int FreeRepeats = 20_000;
    private const int RepeatsPerLink = 4;

    private readonly Table<Cursor> _cursors = new(index.Budget);
    private readonly bool _wasDamaged = index.Budget.IsDamaged;
    private long _repeatsLeft = FreeRepeats + ((long)RepeatsPerLink * index.Links.Count);
    private int _cachedFolder = Top;
    private string _cachedPath = "";

    /// <summary>Hears of the first place of a folder, and of each place of anything else.</summary>
    public delegate void PlaceHandler(Place place, bool isFirst);

    /// <summary>Each one comes after the folder that holds it.</summary>
    public Table<Folder> Folders { get; } = new(index.Budget);

    public void Build()
    {
        for (int row = 0; row < index.Links.Count; row++)
        {
            if (index.Inodes.Find(index.Links[row].Target) is >= 0 and int inode)
                index.Inodes[inode].Traits |= InodeTraits.Named;
        }

        if (index.Inodes.Find(VolumeIndex.Root) is >= 0 and int root && index.Inodes[root].Kind == EntryKind.Directory)
        {
            index.Inodes[root].Traits |= InodeTraits.Reached;
            onPlace(new(Top, index.Names.Add("."u8), root), true);
            Enter(Top, root);
            Descend();
        }

        AdoptStrays();
    }

    public bool IsUnlisted(int folder) => folder != Top && Folders[folder].IsUnlisted;

    public string PathOf(Place place)
    {
        if (place.Folder != _cachedFolder)
            (_cachedFolder, _cachedPath) = (place.Folder, Prefix(place.Folder));
        ReadOnlySpan<byte> name = index.Names[place.Name];
        Span<char> text = stackalloc char[name.Length];
        return string.Concat(_cachedPath, text[..Encoding.UTF8.GetChars(name, text)]);
    }

    private int LengthOf(int folder) => folder == Top ? 0 : Folders[folder].PathLength;

    private string Prefix(int folder)
    {
        int length = LengthOf(folder);
        byte[] path = ArrayPool<byte>.Shared.Rent(length);
        for (; LengthOf(folder) > 0; folder = Folders[folder].Place.Folder)
        {
            Place place = Folders[folder].Place;
            index.Names[place.Name].CopyTo(path.AsSpan(LengthOf(place.Folder)));
            path[LengthOf(folder) - 1] = (byte)'/';
        }

        string text = Encoding.UTF8.GetString(path, 0, length);
        ArrayPool<byte>.Shared.Return(path);
        return text;
    }

    /// <summary>Lists what the root does not lead to: first under the folders that have no name, then whatever is left.</summary>
    private void AdoptStrays()
    {
        int lost = Top;
        for (int pass = 0; pass < 2; pass++)
        {
            for (int row = 0; row < index.Links.Count; row++)
            {
                int inode = index.Inodes.Find(index.Links[row].Target);
                if (IsStray(inode) && (pass > 0 || (index.Inodes.Find(index.Links.KeyAt(row)) is >= 0 and int folder && !index.Inodes[folder].Has(InodeTraits.Named))))
                    Adopt(index.Links[row].Name, inode);
            }
        }

        for (int inode = 0; inode < index.Inodes.Count; inode++)
        {
            if (IsStray(inode))
                Adopt(index.Names.Add(Encoding.UTF8.GetBytes($"inode-{index.Inodes.KeyAt(inode)}")), inode);
        }

        bool IsStray(int inode) => inode >= 0 && !index.Inodes[inode].Has(InodeTraits.Reached | InodeTraits.Private);

        void Adopt(int name, int inode)
        {
            // The strays' folder has an empty path: its name is empty, and it has no slash.
            if (lost == Top && Folders.Add(0, new(new(Top, NameHeap.None, inode), 0, true)))
                lost = Folders.Count - 1;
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
                Meet(place);
            else if (!_wasDamaged && !IsUnlisted(place.Folder))
                index.Budget.Report(Damage.Corrupt($"The name leads to inode {link.Target}, which does not exist."), PathOf(place));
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
            index.Budget.Report(Damage.Corrupt($"Folder {index.Inodes.KeyAt(place.Inode)} contains itself."), PathOf(place));
            return;
        }

        bool isUnlisted = IsUnlisted(place.Folder);
        if (isUnlisted && !isFirst)
            return;
        if (LengthOf(place.Folder) + index.Names[place.Name].Length >= MaxPathLength)
            place = new(Top, index.Names.Add(Encoding.UTF8.GetBytes($"deep-folder-{index.Inodes.KeyAt(place.Inode)}")), place.Inode);

        (int firstLink, int endLink) = index.Links.FindAll(index.Inodes.KeyAt(place.Inode));
        bool isListed = isFirst || (_repeatsLeft -= endLink - firstLink) >= 0;
        var folder = new Folder(place, LengthOf(place.Folder) + index.Names[place.Name].Length + 1, isUnlisted, isListed ? -1 : inode.FirstFolder);
        if (!Folders.Add(0, folder))
            return;
        if (isFirst)
        {
            inode.FirstFolder = Folders.Count - 1;
            onPlace(place, true);
        }

        if (isListed)
            Enter(Folders.Count - 1, place.Inode);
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
