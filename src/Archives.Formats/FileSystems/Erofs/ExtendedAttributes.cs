using Archives.Formats.FileSystems.Indexing;
using Archives.Formats.FileSystems.Packed;

namespace Archives.Formats.FileSystems.Erofs;

/// <summary>Reads the attributes behind an inode: a header, the numbers of shared ones, and then its own.</summary>
internal sealed class ExtendedAttributes(Superblock superblock, RecordReader records, PackedListing listing)
{
    public const int HeaderSize = 12;

    private const int Word = sizeof(uint);
    private const int HasLongPrefix = 0x80;

    private readonly List<byte[]> _longPrefixes = [];

    /// <summary>A long prefix is its size, a namespace and more text. Many names share it.</summary>
    public void ReadLongPrefixes(FileMap files, PieceReader reader)
    {
        Span<byte> buffer = stackalloc byte[1 + byte.MaxValue];
        long offset = superblock.PrefixTable;
        while (_longPrefixes.Count < superblock.PrefixCount)
        {
            Span<byte> field = reader.Read(PiecesAt(new(offset, sizeof(ushort))), buffer);
            int size = field.Length == sizeof(ushort) ? FixedFields.U16(field, 0) : 0;
            if (size == 0 || size > buffer.Length)
                throw Damage.Corrupt($"A prefix of attribute names has {size} bytes.");
            if (reader.Read(PiecesAt(new(offset + sizeof(ushort), size)), buffer) is not [byte space, .. var text])
                return;
            _longPrefixes.Add([.. NamespaceOf(space), .. text]);
            offset += WholeWords(sizeof(ushort) + size);
        }

        IEnumerable<Piece> PiecesAt(Extent range) =>
            superblock.HasPackedPrefixes ? files.Fragments(range) : [Piece.Raw(range.Offset, range.Length)];
    }

    public void Read(ErofsInode inode)
    {
        const int SharedCount = 4;
        Extent region = inode.Attributes;
        if (region.Length == 0)
            return;
        long offset = region.Offset + HeaderSize;
        long sharedEnd = offset + (records.Read(region.Offset, HeaderSize)[SharedCount] * Word);
        for (; offset < Math.Min(sharedEnd, region.End); offset += Word)
            ReadEntry(inode, superblock.SharedAttributes + ((long)records.Read(offset, Word).U32(0) * Word));
        while (offset < region.End && !listing.Budget.IsSpent)
            offset += ReadEntry(inode, offset);
        if (offset > region.End || sharedEnd > region.End)
            throw Damage.Corrupt($"The attributes of inode {inode.Number} overrun their room.", region.Offset);
    }

    private static int WholeWords(int size) => (size + Word - 1) & -Word;

    private static ReadOnlySpan<byte> NamespaceOf(int number) => number switch
    {
        1 => "user."u8,
        2 => "system.posix_acl_access"u8,
        3 => "system.posix_acl_default"u8,
        4 => "trusted."u8,
        6 => "security."u8,
        _ => [],
    };

    /// <returns>How many bytes the entry takes.</returns>
    private int ReadEntry(ErofsInode inode, long offset)
    {
        const int NameSize = 0, Prefix = 1, ValueSize = 2;
        ReadOnlySpan<byte> entry = records.Read(offset, Word + records.Read(offset, Word)[NameSize]);
        int longPrefix = entry[Prefix] - HasLongPrefix;
        ReadOnlySpan<byte> prefix = longPrefix >= 0 && longPrefix < _longPrefixes.Count
            ? _longPrefixes[longPrefix]
            : NamespaceOf(entry[Prefix]);
        var value = new Fork(Fork.Volume, offset + entry.Length, entry.U16(ValueSize));
        if (value.Start + value.Size > superblock.Size)
            throw Damage.Corrupt($"An attribute of inode {inode.Number} lies outside the volume.", offset);
        listing.Index.AddAttribute((ulong)inode.Number, prefix, entry[Word..], value);
        return WholeWords(entry.Length + (int)value.Size);
    }
}
