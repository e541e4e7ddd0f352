using Archives.Formats.FileSystems.Indexing;
using Archives.Formats.FileSystems.Packed;

namespace Archives.Formats.FileSystems.Squashfs;

/// <summary>A folder whose entries have yet to be read.</summary>
/// <param name="Inode">The reference to its inode.</param>
/// <param name="Entries">The reference to its entries in the directory table.</param>
/// <param name="Size">How many bytes they take.</param>
internal readonly record struct FolderListing(ulong Inode, long Entries, long Size);

/// <summary>Adds inodes to the index, each under the reference by which folders name it.</summary>
internal sealed class InodeReader(
    Superblock superblock, PackedListing listing, FileBlocks blocks, ExtendedAttributes attributes, IdTable ids)
{
    private const int HeaderSize = 16;
    private const int BytesPerSeenInode = 32;

    // The size of a folder counts "." and "..", which are not stored.
    private const int UnstoredEntries = 3;

    // Each type has an extended form, whose number is higher by this.
    private const int Extended = 7;

    private readonly MetadataReader _table = new(
        listing,
        superblock.Codec,
        new(superblock.InodeTable, superblock.FolderTable - superblock.InodeTable),
        "the inode table");

    private readonly HashSet<long> _seen = [];

    private enum InodeType
    {
        Folder = 1,
        File,
        Symlink,
        BlockDevice,
        CharacterDevice,
        Pipe,
        Socket,
    }

    /// <summary>The folders that have been met, in that order.</summary>
    public Table<FolderListing> Folders { get; } = new(listing.Budget);

    /// <summary>Reads an inode and those behind it, as far as they are new and sound.</summary>
    public void ReadFrom(long reference)
    {
        if (!TryMeet(reference))
            return;
        try
        {
            _table.Seek(reference);
            do
            {
                ReadInode((ulong)reference);
                reference = _table.Reference;
            }
            while (!_table.IsAtEnd && _seen.Count < superblock.InodeCount && TryMeet(reference));
        }
        catch (ArchiveException damage)
        {
            listing.Index.Streams.MarkIncomplete((ulong)reference);
            listing.Report(damage);
        }
    }

    private bool TryMeet(long reference) =>
        !listing.Budget.IsSpent && _seen.Add(reference) && listing.Budget.TryTake(BytesPerSeenInode);

    private void ReadInode(ulong id)
    {
        const int Mode = 2, User = 4, Group = 6, Modified = 8;
        ReadOnlySpan<byte> header = _table.Read(HeaderSize);
        int number = header.U16(0);
        bool isExtended = number > Extended;
        var inode = new Inode
        {
            Stream = id,
            Mode = header.U16(Mode),
            UserId = ids[header.U16(User)],
            GroupId = ids[header.U16(Group)],
            Modified = UnixIndex.TimeOf(header.U32(Modified), 0),
        };
        switch ((InodeType)(isExtended ? number - Extended : number))
        {
            case InodeType.Folder:
                Add(inode, EntryKind.Directory);
                Folders.Add(0, isExtended ? ReadExtendedFolder(id) : ReadFolder(id));
                return;
            case InodeType.File:
                FileLayout file = isExtended ? ReadExtendedFile(id) : ReadFile();
                Add(inode, EntryKind.File, file.Size);
                blocks.Read(_table, id, file);
                return;
            case InodeType.Symlink:
                uint size = _table.Read(2 * sizeof(uint)).U32(sizeof(uint));
                Add(inode, EntryKind.Symlink, size);
                _table.ReadInto(id, size);
                break;
            case InodeType.BlockDevice or InodeType.CharacterDevice:
                Add(inode, EntryKind.Special);
                _table.Skip(2 * sizeof(uint));
                break;
            case InodeType.Pipe or InodeType.Socket:
                Add(inode, EntryKind.Special);
                _table.Skip(sizeof(uint));
                break;
            default:
                throw _table.Corrupt($"has an inode of type {number}");
        }

        if (isExtended)
            attributes.Request(id, _table.ReadUInt32());
    }

    private void Add(Inode inode, EntryKind kind, long size = 0) =>
        listing.Index.Inodes.Add(inode.Stream, inode with { Kind = kind, Size = size });

    private FolderListing ReadFolder(ulong id)
    {
        const int Block = 0, Size = 8, Position = 10, Length = 16;
        ReadOnlySpan<byte> fields = _table.Read(Length);
        long entries = MetadataReader.ReferenceTo(fields.U32(Block), fields.U16(Position));
        return new(id, entries, fields.U16(Size) - UnstoredEntries);
    }

    private FolderListing ReadExtendedFolder(ulong id)
    {
        const int Size = 4, Block = 8, IndexCount = 16, Position = 18, Attributes = 20, Length = 24;
        const int IndexNameSize = 8, IndexLength = 12;
        ReadOnlySpan<byte> fields = _table.Read(Length);
        long entries = MetadataReader.ReferenceTo(fields.U32(Block), fields.U16(Position));
        var folder = new FolderListing(id, entries, (long)fields.U32(Size) - UnstoredEntries);
        attributes.Request(id, fields.U32(Attributes));

        // The index only speeds up the search for one name.
        for (int left = fields.U16(IndexCount); left > 0; left--)
            _table.Skip(_table.Read(IndexLength).U32(IndexNameSize) + 1L);
        return folder;
    }

    private FileLayout ReadFile()
    {
        const int Start = 0, Fragment = 4, FragmentOffset = 8, Size = 12, Length = 16;
        ReadOnlySpan<byte> fields = _table.Read(Length);
        return new(fields.U32(Start), fields.U32(Size), fields.U32(Fragment), fields.U32(FragmentOffset));
    }

    private FileLayout ReadExtendedFile(ulong id)
    {
        const int Start = 0, Size = 8, Fragment = 28, FragmentOffset = 32, Attributes = 36, Length = 40;
        ReadOnlySpan<byte> fields = _table.Read(Length);
        attributes.Request(id, fields.U32(Attributes));
        return new(fields.Size64(Start), fields.Size64(Size), fields.U32(Fragment), fields.U32(FragmentOffset));
    }
}
