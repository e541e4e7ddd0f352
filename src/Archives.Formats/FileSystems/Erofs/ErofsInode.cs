using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Erofs;

internal enum DataLayout
{
    Flat,
    CompressedWithFullIndex,
    FlatWithInlineTail,
    CompressedWithCompactIndex,
    Chunked,
}

/// <summary>An inode of 32 or 64 bytes. Its attributes follow it, and then its inline tail or its index.</summary>
internal readonly struct ErofsInode
{
    private const int CompactSize = 32;
    private const int ExtendedSize = 64;
    private const int IsExtended = 1;
    private const int KnownFormatBits = 0x1F;

    /// <param name="number">Its nid, which says where it lies.</param>
    /// <param name="superblock">The volume's superblock.</param>
    /// <param name="records">Reads the volume.</param>
    public ErofsInode(long number, Superblock superblock, RecordReader records)
    {
        const int Format = 0, AttributeWords = 2, ModeField = 4, SizeField = 8, CompactSeconds = 0x0C, Union = 0x10;
        const int User = 0x18, CompactGroup = 0x1A, Group = 0x1C, Seconds = 0x20, Nanoseconds = 0x28;
        long offset = superblock.OffsetOfInode(number);
        int format = records.Read(offset, CompactSize).U16(Format);
        Layout = (DataLayout)((format >> 1) & 7);
        if (format > KnownFormatBits || Layout > DataLayout.Chunked)
            throw Damage.Corrupt($"Inode {number} has the unknown format {format:x}.", offset);

        bool isExtended = (format & IsExtended) != 0;
        ReadOnlySpan<byte> fields = records.Read(offset, isExtended ? ExtendedSize : CompactSize);
        Number = number;
        Mode = fields.U16(ModeField);
        UserId = isExtended ? fields.U32(User) : fields.U16(User);
        GroupId = isExtended ? fields.U32(Group) : fields.U16(CompactGroup);
        Size = isExtended ? fields.Size64(SizeField) : fields.U32(SizeField);
        LayoutField = fields.U32(Union);
        Modified = isExtended
            ? UnixIndex.TimeOf((long)fields.U64(Seconds), fields.U32(Nanoseconds))
            : UnixIndex.TimeOf(superblock.Seconds + fields.U32(CompactSeconds), superblock.Nanoseconds);

        // The header of the attributes counts as one word.
        int words = fields.U16(AttributeWords);
        int attributeSize = words == 0 ? 0 : ExtendedAttributes.HeaderSize + ((words - 1) * sizeof(uint));
        Attributes = new(offset + fields.Length, attributeSize);
    }

    public long Number { get; }

    public DataLayout Layout { get; }

    public ushort Mode { get; }

    public uint UserId { get; }

    public uint GroupId { get; }

    public long Size { get; }

    /// <summary>The first block of a flat file, or the format of the chunks of a chunked one.</summary>
    public uint LayoutField { get; }

    public long Modified { get; }

    public Extent Attributes { get; }

    /// <summary>Where what follows the inode and its attributes starts, on a multiple of a power of two.</summary>
    public long End(int alignment = 1) => (Attributes.End + alignment - 1) & -alignment;
}
