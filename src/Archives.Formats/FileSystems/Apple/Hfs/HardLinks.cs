using System.Globalization;
using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Apple.Hfs;

/// <summary>
/// A hard link is an empty file that holds a number. The real file is <c>iNode</c> with that number in one private folder, and a
/// real folder <c>dir_</c> with that number in another (TN1150, "Hard Links"). Records come in any order, so they are matched at the end.
/// </summary>
internal sealed class HardLinks(AppleIndex index)
{
    private const ulong FolderBit = 1UL << 32;

    private readonly Table<Target> _targets = new(index.Budget);
    private readonly Table<StandIn> _standIns = new(index.Budget);
    private uint _fileStore;
    private uint _folderStore;

    /// <summary>Notes a name in the catalog.</summary>
    /// <returns>Whether it is one of the private folders.</returns>
    public bool NoteName(uint parent, ReadOnlySpan<byte> name, uint id, bool isFolder)
    {
        if (parent == AppleIndex.Root)
        {
            // The catalog has four NULs, which arrive here as the symbols for them.
            if (isFolder && name.SequenceEqual("\u2400\u2400\u2400\u2400HFS+ Private Data"u8))
                _fileStore = id;
            else if (isFolder && name.SequenceEqual(".HFS+ Private Directory Data\r"u8))
                _folderStore = id;
            else
                return false;
            return true;
        }

        ReadOnlySpan<byte> prefix = isFolder ? "dir_"u8 : "iNode"u8;
        if (name.StartsWith(prefix) && uint.TryParse(name[prefix.Length..], NumberStyles.None, CultureInfo.InvariantCulture, out uint number))
            _targets.Add(Key(number, isFolder), new(parent, id));
        return false;
    }

    /// <summary>Notes that the link that was added last is a hard link.</summary>
    public void NoteLink(uint number, bool toFolder) => _standIns.Add(Key(number, toFolder), new(index.Links.Count - 1));

    /// <summary>Points each hard link at what it stands for. One without a target stays the empty file that it is.</summary>
    public void Resolve()
    {
        if (_standIns.Count == 0)
            return;
        bool wasDamaged = index.Budget.IsDamaged;
        _targets.Sort(row => IsStored(row) ? 0UL : 1UL);
        index.Inodes.Sort();
        for (int row = 0; row < _standIns.Count; row++)
        {
            ref Link link = ref index.Links[_standIns[row].LinkRow];

            // If the private folder's own record is lost, the name alone has to do.
            if (_targets.Find(_standIns.KeyAt(row)) is >= 0 and int target && (wasDamaged || IsStored(target)))
            {
                if (index.Inodes.Find(link.Target) is >= 0 and int standIn && index.Inodes[standIn].Size == 0)
                    index.Inodes[standIn].Traits |= InodeTraits.Private;
                link.Target = _targets[target].Id;
            }
            else
            {
                index.Budget.Report(index.Budget.Missing($"The hard link {index.Names.Text(link.Name)} stands for number {(uint)_standIns.KeyAt(row)}, which the private folder lacks."));
            }
        }
    }

    private static ulong Key(uint number, bool isFolder) => number | (isFolder ? FolderBit : 0);

    private bool IsStored(int row) => _targets[row].Parent == (_targets.KeyAt(row) >= FolderBit ? _folderStore : _fileStore);

    private readonly record struct Target(uint Parent, uint Id);

    private readonly record struct StandIn(int LinkRow);
}
