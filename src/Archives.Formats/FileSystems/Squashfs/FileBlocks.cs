using Archives.Formats.FileSystems.Indexing;
using Archives.Formats.FileSystems.Packed;

namespace Archives.Formats.FileSystems.Squashfs;

/// <summary>What the inode of a file says about its content.</summary>
/// <param name="Start">Where its first block is stored. The others follow without a gap.</param>
/// <param name="Size">Its size.</param>
/// <param name="Fragment">The number of the shared block that holds its end, if one does.</param>
/// <param name="FragmentOffset">Where the end starts in that block's decoded bytes.</param>
internal readonly record struct FileLayout(long Start, long Size, uint Fragment, uint FragmentOffset);

/// <summary>Finds the pieces of files: blocks of their own, and then perhaps a part of a fragment block.</summary>
internal sealed class FileBlocks(Superblock superblock, PackedListing listing)
{
    private const uint NoFragment = uint.MaxValue;
    private const uint IsStored = 1 << 24;

    private readonly Table<Location> _fragments = new(listing.Budget);

    public void ReadFragmentTable()
    {
        var table = new MetadataReader(listing, superblock.Codec, new(0, superblock.Size), "the fragment table");
        long room = (listing.Volume.Length - superblock.FragmentTable) / sizeof(long) * MetadataReader.EntriesPerBlock;
        long count = superblock.FragmentTable > listing.Volume.Length ? 0 : Math.Min(superblock.FragmentCount, room);
        for (long first = 0; first < count && !listing.Budget.IsSpent; first += MetadataReader.EntriesPerBlock)
        {
            try
            {
                table.SeekEntry(superblock.FragmentTable, first);
                for (long index = first; index < Math.Min(count, first + MetadataReader.EntriesPerBlock); index++)
                {
                    ReadOnlySpan<byte> entry = table.Read(MetadataReader.EntrySize);
                    _fragments.Add((ulong)index, new(entry.Size64(0), entry.U32(sizeof(long))));
                }
            }
            catch (ArchiveException damage)
            {
                listing.Report(damage);
            }
        }

        _fragments.Sort();
    }

    /// <summary>Reads the sizes of a file's blocks, which end its inode.</summary>
    public void Read(MetadataReader inodes, ulong stream, FileLayout file)
    {
        long tail = file.Fragment == NoFragment ? 0 : file.Size % superblock.BlockSize;
        long body = file.Size - tail;
        long offset = file.Start;
        for (long position = 0; position < body && !listing.Budget.IsSpent; position += superblock.BlockSize)
        {
            var block = new Location(offset, inodes.ReadUInt32());
            long length = Math.Min(superblock.BlockSize, body - position);
            bool isHole = block.StoredSize == 0;
            if (!isHole)
                listing.Add(stream, position, PieceOf(block, length, needed: length));
            offset += block.StoredSize;
        }

        if (tail == 0)
            return;
        int row = _fragments.Find(file.Fragment);
        if (row < 0)
        {
            listing.Index.Streams.MarkIncomplete(stream);
            return;
        }

        Piece fragment = PieceOf(_fragments[row], superblock.BlockSize, needed: file.FragmentOffset + tail);
        listing.Add(stream, body, fragment.Slice(file.FragmentOffset, tail));
    }

    private Piece PieceOf(Location block, long length, long needed)
    {
        bool isCompressed = (block.SizeField & IsStored) == 0;
        bool isInside = block.StoredSize < IsStored && block.Offset + block.StoredSize <= superblock.Size;
        if (!isInside || needed > (isCompressed ? length : block.StoredSize))
            throw Damage.Corrupt($"A block of {block.StoredSize} bytes at {block.Offset} cannot hold its content.");
        return isCompressed
            ? new(block.Offset, (int)block.StoredSize, superblock.Codec, length)
            : Piece.Raw(block.Offset, length);
    }

    private readonly record struct Location(long Offset, uint SizeField)
    {
        public uint StoredSize => SizeField & ~IsStored;
    }
}
