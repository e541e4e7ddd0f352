namespace Archives.Formats.Containers.AssemblyStore;

/// <summary>
/// The header of a store. In version 1, descriptors follow it, and then two tables of hashes if it is the first store.
/// In later versions, an index of hashes comes first, then descriptors that start with one more field, then names.
/// </summary>
/// <param name="Version">The version, without the bits for the processor.</param>
/// <param name="Count">How many assemblies there are.</param>
/// <param name="HashCount">How many entries a table of hashes has.</param>
/// <param name="IdOrIndexSize">In version 1 the number of the store, and else the size of the index.</param>
internal readonly record struct StoreHeader(int Version, int Count, int HashCount, long IdOrIndexSize)
{
    public const int Size = 20;
    public const int LastVersion = 3;

    private const int PartsSize = 6 * sizeof(uint);
    private const int FirstHashesSize = 2 * 20;
    private const int MostEntries = 1 << 18;

    public static ReadOnlySpan<byte> Magic => "XABA"u8;

    /// <summary>Where the hashes and the descriptors end.</summary>
    public long TablesEnd => Version == 1
        ? PartsOf(Count) + (IdOrIndexSize == 0 ? HashCount * FirstHashesSize : 0)
        : PartsOf(Count) - sizeof(uint);

    public static StoreHeader? Parse(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length < Size || !bytes.StartsWith(Magic))
            return null;
        var fields = new FieldReader(bytes[Magic.Length..]);
        int version = fields.UInt16();
        byte processor = fields.Byte();
        byte wordSize = fields.Byte();
        uint count = fields.UInt32();
        uint hashCount = fields.UInt32();
        bool isVersion = version is > 0 and < 16 && processor < 16 && wordSize is 0 or 0x80;
        return isVersion && count < MostEntries && hashCount < MostEntries
            ? new StoreHeader(version, (int)count, (int)hashCount, fields.UInt32())
            : null;
    }

    /// <summary>Where an assembly's descriptor has its offsets and sizes.</summary>
    public long PartsOf(int index) => Version == 1
        ? Size + ((long)index * PartsSize)
        : Size + IdOrIndexSize + sizeof(uint) + ((long)index * (sizeof(uint) + PartsSize));

    /// <summary>Whether the data starts where the tables end, or the index has entries of a size that exists.</summary>
    public bool IsConfirmedBy(ReadOnlySpan<byte> bytes)
    {
        if (Count == 0)
            return false;
        return Version == 1
            ? new HeaderFields(bytes).UInt32(Size) == TablesEnd
            : HashCount >= Count && Math.DivRem(IdOrIndexSize, HashCount) is (8 or 9 or 12 or 13, 0);
    }
}
