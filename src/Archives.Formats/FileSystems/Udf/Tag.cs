namespace Archives.Formats.FileSystems.Udf;

/// <summary>What a descriptor is (ECMA-167, 3/7.2.1 and 4/7.2.1).</summary>
internal enum TagKind
{
    /// <summary>The bytes are no descriptor.</summary>
    Invalid = -1,
    SparingTable = 0,
    Anchor = 2,
    VolumePointer = 3,
    Partition = 5,
    LogicalVolume = 6,
    Terminator = 8,
    FileSet = 256,
    FileIdentifier = 257,
    AllocationExtent = 258,
    IndirectEntry = 259,
    FileEntry = 261,
    ExtendedFileEntry = 266,
}

/// <summary>
/// The 16 bytes that start every descriptor: its kind, a sum of themselves, and a CRC of what follows.
/// </summary>
internal static class Tag
{
    public const int Size = 16;
    public const int LocationAt = 12;

    private const int VersionAt = 2;
    private const int SumAt = 4;
    private const int CrcAt = 8;
    private const int CrcLengthAt = 10;
    private const int Polynomial = 0x1021;

    private static readonly ushort[] CrcTable = BuildTable();

    /// <summary>The kind, if the tag itself is sound.</summary>
    public static TagKind Peek(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length < Size || bytes.U16(VersionAt) == 0)
            return TagKind.Invalid;
        int sum = -bytes[SumAt];
        foreach (byte value in bytes[..Size])
            sum += value;
        return Checksum.Matches(bytes[SumAt], (byte)sum) ? (TagKind)bytes.U16(0) : TagKind.Invalid;
    }

    /// <summary>The kind, if the whole descriptor is sound.</summary>
    public static TagKind Verify(ReadOnlySpan<byte> bytes)
    {
        TagKind kind = Peek(bytes);
        if (kind == TagKind.Invalid || Size + bytes.U16(CrcLengthAt) > bytes.Length)
            return TagKind.Invalid;
        ushort crc = 0;
        foreach (byte value in bytes.Slice(Size, bytes.U16(CrcLengthAt)))
            crc = (ushort)((crc << 8) ^ CrcTable[(crc >> 8) ^ value]);
        return Checksum.Matches(bytes.U16(CrcAt), crc) ? kind : TagKind.Invalid;
    }

    /// <summary>The problem for bytes that should have been a descriptor of another kind than they are.</summary>
    public static ArchiveException Explain(ReadOnlySpan<byte> bytes, string what) => Peek(bytes) == Verify(bytes)
        ? Damage.Corrupt($"{what} is not where it should be.")
        : new(ProblemCode.ChecksumMismatch, $"{what} does not have its stored CRC.");

    private static ushort[] BuildTable()
    {
        ushort[] table = new ushort[256];
        for (int value = 0; value < table.Length; value++)
        {
            int remainder = value << 8;
            for (int bit = 0; bit < 8; bit++)
                remainder = (remainder << 1) ^ (((remainder >> 15) & 1) * Polynomial);
            table[value] = (ushort)remainder;
        }

        return table;
    }
}
