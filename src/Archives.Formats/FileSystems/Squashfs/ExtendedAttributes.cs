using Archives.Formats.FileSystems.Indexing;
using Archives.Formats.FileSystems.Packed;

namespace Archives.Formats.FileSystems.Squashfs;

/// <summary>Reads the extended attributes. Inodes share sets, and sets share values; each is read once.</summary>
internal sealed class ExtendedAttributes(Superblock superblock, PackedListing listing)
{
    private const uint NoSet = uint.MaxValue;
    private const int HeaderSize = 16;
    private const int IsElsewhere = 0x100;
    private const int BytesPerValue = 48;

    // A few bytes can give each of many inodes a large set, so the extras are paid for.
    private const int WorkPerExtra = 2 << 10;

    // It tells the stream of a value from that of an inode.
    private const ulong ValueStream = 1ul << 62;

    // Keyed by the number of the set.
    private readonly Table<Owner> _owners = new(listing.Budget);
    private readonly Dictionary<long, long> _valueSizes = [];

    public void Request(ulong inode, uint set)
    {
        if (set != NoSet)
            _owners.Add(set, new(inode));
    }

    /// <summary>Adds the attributes of all the inodes that asked for some.</summary>
    public void Read()
    {
        const string Name = "the attribute table";
        if (_owners.Count == 0 || superblock.AttributeTable == FixedFields.LargestSize)
            return;
        Span<byte> header = stackalloc byte[HeaderSize];
        if (listing.Volume.Fill(superblock.AttributeTable, header, out ArchiveException? lost) < HeaderSize)
        {
            listing.Report(lost ?? Damage.Corrupt("The attribute table lies outside the volume."));
            return;
        }

        long start = FixedFields.Size64(header, 0);
        var sets = new MetadataReader(listing, superblock.Codec, new(0, superblock.Size), Name);
        var pairs = new MetadataReader(listing, superblock.Codec, new(start, superblock.Size - start), Name);
        var values = new MetadataReader(listing, superblock.Codec, new(start, superblock.Size - start), Name);

        _owners.Sort();
        for (int row = 0; row < _owners.Count && !listing.Budget.IsSpent;)
        {
            ulong set = _owners.KeyAt(row);
            RowRange owners = _owners.FindAll(set);
            row = owners.End;
            try
            {
                sets.SeekEntry(superblock.AttributeTable + HeaderSize, (long)set);
                ReadOnlySpan<byte> entry = sets.Read(MetadataReader.EntrySize);
                pairs.Seek(entry.Size64(0));
                for (uint left = entry.U32(sizeof(long)); left > 0 && !listing.Budget.IsSpent; left--)
                    ReadPair(pairs, values, owners);
            }
            catch (ArchiveException damage)
            {
                listing.Report(damage);
            }
        }
    }

    private static ReadOnlySpan<byte> NamespaceOf(int type) => (type & ~IsElsewhere) switch
    {
        0 => "user."u8,
        1 => "trusted."u8,
        2 => "security."u8,
        _ => [],
    };

    /// <summary>A pair is a type, a name, and a value or the reference to one.</summary>
    private void ReadPair(MetadataReader pairs, MetadataReader values, RowRange owners)
    {
        ReadOnlySpan<byte> header = pairs.Read(2 * sizeof(ushort));
        int type = header.U16(0);
        byte[] name = pairs.Read(header.U16(sizeof(ushort))).ToArray();
        bool isElsewhere = (type & IsElsewhere) != 0;
        long reference = isElsewhere ? pairs.Read(sizeof(uint) + sizeof(long)).Size64(sizeof(uint)) : pairs.Reference;
        ulong stream = ValueStream | (ulong)reference;
        if (!_valueSizes.TryGetValue(reference, out long size))
        {
            values.Seek(reference);
            size = values.ReadUInt32();
            values.ReadInto(stream, size);
            if (listing.Budget.TryTake(BytesPerValue))
                _valueSizes.Add(reference, size);
        }

        if (!isElsewhere)
            pairs.Skip(sizeof(uint) + size);
        for (int row = owners.First; row < owners.End && !listing.Budget.IsSpent; row++)
        {
            listing.Budget.ChargeParsing(WorkPerExtra);
            listing.Index.AddAttribute(_owners[row].Inode, NamespaceOf(type), name, new(stream, 0, size));
        }
    }

    private readonly record struct Owner(ulong Inode);
}
