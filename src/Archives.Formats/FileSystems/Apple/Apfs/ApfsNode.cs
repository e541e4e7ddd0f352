using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.FileSystems.Apple.Apfs;

/// <summary>btree_node_phys_t: a table of contents, keys that grow upwards behind it, and values that grow downwards from the end.</summary>
internal readonly ref struct ApfsNode(ReadOnlySpan<byte> block)
{
    private const int HeaderLength = 56;
    private const int RootInfoLength = 40;
    private const int RootFlag = 1;
    private const int FixedSizeFlag = 4;
    private const int HashedFlag = 8;
    private const int NoHeaderFlag = 0x10;
    private const ushort NoValue = 0xFFFF;

    private readonly ReadOnlySpan<byte> _block = block;

    /// <summary>Whether each child's hash follows its identifier.</summary>
    public bool IsHashed => (Flags & HashedFlag) != 0;

    /// <summary>Whether zeros stand in the place of the object header.</summary>
    public bool HasNoHeader => (Flags & NoHeaderFlag) != 0;

    /// <summary>0 for a leaf.</summary>
    public int Level => ReadUInt16LittleEndian(_block[34..]);

    public uint Count => ReadUInt32LittleEndian(_block[36..]);

    /// <summary>How many records the table of contents has room for.</summary>
    public int Capacity => KeysStart <= ValuesEnd ? (KeysStart - TableStart) / EntryLength : 0;

    private int Flags => ReadUInt16LittleEndian(_block[32..]);

    private bool HasFixedSizes => (Flags & FixedSizeFlag) != 0;

    private int EntryLength => HasFixedSizes ? 4 : 8;

    private int TableStart => HeaderLength + ReadUInt16LittleEndian(_block[40..]);

    private int KeysStart => TableStart + ReadUInt16LittleEndian(_block[42..]);

    private int ValuesEnd => _block.Length - ((Flags & RootFlag) != 0 ? RootInfoLength : 0);

    /// <summary>Finds a record below <see cref="Capacity"/>. The two lengths apply if the node does not store any.</summary>
    public bool TryGetRecord(int index, int keyLength, int valueLength, out ApfsRecord record)
    {
        ReadOnlySpan<byte> entry = _block[(TableStart + (index * EntryLength))..];
        int keyStart = KeysStart + ReadUInt16LittleEndian(entry);
        int valueDistance = ReadUInt16LittleEndian(entry[(HasFixedSizes ? 2 : 4)..]);
        if (!HasFixedSizes)
            (keyLength, valueLength) = (ReadUInt16LittleEndian(entry[2..]), ReadUInt16LittleEndian(entry[6..]));
        if (valueDistance == NoValue)
            (valueDistance, valueLength) = (0, 0);
        int valueStart = ValuesEnd - valueDistance;
        bool fits = keyStart + keyLength <= ValuesEnd && valueStart >= KeysStart && valueLength <= valueDistance;
        record = fits ? new(_block.Slice(keyStart, keyLength), _block.Slice(valueStart, valueLength), valueStart) : default;
        return fits;
    }
}

/// <summary>A record of a B-tree, and where in its node the value lies.</summary>
internal readonly ref struct ApfsRecord(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, int valueOffset)
{
    public ReadOnlySpan<byte> Key { get; } = key;

    public ReadOnlySpan<byte> Value { get; } = value;

    public int ValueOffset { get; } = valueOffset;
}
