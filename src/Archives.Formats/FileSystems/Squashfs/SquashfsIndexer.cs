using Archives.Formats.FileSystems.Packed;

namespace Archives.Formats.FileSystems.Squashfs;

/// <summary>
/// Reads the tables of a volume, each from front to back. Inodes differ in length, so behind damage the inode table is
/// taken up again where a folder points into it.
/// </summary>
internal sealed class SquashfsIndexer
{
    private readonly Superblock _superblock;
    private readonly PackedListing _listing;
    private readonly FileBlocks _blocks;
    private readonly ExtendedAttributes _attributes;
    private readonly IdTable _ids;
    private readonly InodeReader _inodes;
    private readonly MetadataReader _entries;

    public SquashfsIndexer(ByteSource partition, Superblock superblock, MountPoint mount)
    {
        _superblock = superblock;
        _listing = new(partition, superblock.Size, (ulong)superblock.Root, mount);
        _blocks = new(superblock, _listing);
        _attributes = new(superblock, _listing);
        _ids = new(superblock, _listing);
        _inodes = new(superblock, _listing, _blocks, _attributes, _ids);
        var table = new Extent(superblock.FolderTable, superblock.Size - superblock.FolderTable);
        _entries = new(_listing, superblock.Codec, table, "the directory table");
    }

    public IListing Read()
    {
        long length = _listing.Volume.Length;
        if (length < _superblock.Size)
            _listing.Report(Damage.Truncated($"The volume ends after {length} of {_superblock.Size} bytes.", length));
        _blocks.ReadFragmentTable();
        _ids.Read();
        _inodes.ReadFrom(0);
        _inodes.ReadFrom(_superblock.Root);
        for (int row = 0; row < _inodes.Folders.Count && !_listing.Budget.IsSpent; row++)
            ReadFolder(_inodes.Folders[row]);
        _attributes.Read();
        return _listing;
    }

    /// <summary>The entries come in groups, whose inodes start in one block.</summary>
    private void ReadFolder(FolderListing folder)
    {
        const int Count = 0, InodeBlock = 4, HeaderSize = 12, LargestGroup = 256;
        if (folder.Size <= 0)
            return;
        try
        {
            _entries.Seek(folder.Entries);
            for (long left = folder.Size; left > 0 && !_listing.Budget.IsSpent; left -= HeaderSize)
            {
                ReadOnlySpan<byte> header = _entries.Read(HeaderSize);
                long count = header.U32(Count) + 1L;
                uint block = header.U32(InodeBlock);
                if (count > LargestGroup)
                    throw _entries.Corrupt($"has a group of {count} entries");
                for (; count > 0; count--)
                    left -= ReadEntry(folder.Inode, block);
            }
        }
        catch (ArchiveException damage)
        {
            _listing.Report(damage);
        }
    }

    /// <returns>How many bytes it takes.</returns>
    private int ReadEntry(ulong folder, uint inodeBlock)
    {
        const int InodePosition = 0, NameSize = 6, Length = 8;
        ReadOnlySpan<byte> entry = _entries.Read(Length);
        long inode = MetadataReader.ReferenceTo(inodeBlock, entry.U16(InodePosition));
        int nameSize = entry.U16(NameSize) + 1;
        _listing.Index.AddLink(folder, _entries.Read(nameSize), (ulong)inode);
        _inodes.ReadFrom(inode);
        return Length + nameSize;
    }
}
