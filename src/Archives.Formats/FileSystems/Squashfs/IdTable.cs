using Archives.Formats.FileSystems.Indexing;
using Archives.Formats.FileSystems.Packed;

namespace Archives.Formats.FileSystems.Squashfs;

/// <summary>The numbers of the users and groups, which inodes name by their places here.</summary>
internal sealed class IdTable(Superblock superblock, PackedListing listing)
{
    private uint[] _ids = [];
    private int _count;

    public uint this[int place] => place < _count ? _ids[place] : Inode.NoId;

    public void Read()
    {
        if (!listing.Budget.TryTake(superblock.IdCount * sizeof(uint)))
            return;
        _ids = new uint[superblock.IdCount];
        var table = new MetadataReader(listing, superblock.Codec, new(0, superblock.Size), "the table of owners");
        try
        {
            table.SeekEntry(superblock.IdTable, 0);
            for (; _count < _ids.Length; _count++)
                _ids[_count] = table.ReadUInt32();
        }
        catch (ArchiveException damage)
        {
            // No name and no content depends on this table. The end of a volume that is cut short is reported anyway.
            if (damage.Problem.Code != ProblemCode.Truncated)
                listing.Budget.Context.Warn(Damage.Prefixed("Some entries have no owners.", damage.Problem));
        }
    }
}
