using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.FileSystems.Iso9660;

/// <summary>A view of a directory record (ECMA-119, 9.1). Numbers are stored in both byte orders; producers get the little-endian one right.</summary>
internal readonly ref struct DirectoryRecord(ReadOnlySpan<byte> bytes)
{
    public const int LeastSize = NameAt + 1;
    public const int TimeSize = 7;
    public const int LongTimeSize = 17;

    private const int AttributeBlocksAt = 1;
    private const int BlockAt = 2;
    private const int LengthAt = 10;
    private const int TimeAt = 18;
    private const int FlagsAt = 25;
    private const int UnitBlocksAt = 26;
    private const int GapBlocksAt = 27;
    private const int NameSizeAt = 32;
    private const int NameAt = 33;

    private readonly ReadOnlySpan<byte> _bytes = bytes;

    /// <summary>The first block of the data, which an extended attribute record may precede.</summary>
    public long DataBlock => (long)ReadUInt32LittleEndian(_bytes[BlockAt..]) + _bytes[AttributeBlocksAt];

    public long Length => ReadUInt32LittleEndian(_bytes[LengthAt..]);

    public DateTimeOffset? Time => ReadTime(_bytes.Slice(TimeAt, TimeSize));

    public bool IsDirectory => (_bytes[FlagsAt] & 0x02) != 0;

    /// <summary>Apple keeps a file's resource fork in an associated file of the same name.</summary>
    public bool IsAssociated => (_bytes[FlagsAt] & 0x04) != 0;

    /// <summary>Whether the next record holds more of the same file.</summary>
    public bool Continues => (_bytes[FlagsAt] & 0x80) != 0;

    /// <summary>For an interleaved file, how many blocks of it stand between two gaps.</summary>
    public byte UnitBlocks => _bytes[UnitBlocksAt];

    public byte GapBlocks => _bytes[GapBlocksAt];

    public ReadOnlySpan<byte> Name => _bytes.Slice(NameAt, _bytes[NameSizeAt]);

    public bool IsSelfOrParent => Name is [0 or 1];

    /// <summary>The system use area, which starts at an even offset.</summary>
    public ReadOnlySpan<byte> SystemUse => _bytes[Math.Min(_bytes[0], (NameAt + Name.Length + 1) & ~1).._bytes[0]];

    /// <summary>Whether a whole record, with its name, stands at the start of the bytes.</summary>
    public static bool Fits(ReadOnlySpan<byte> bytes) => bytes.Length >= LeastSize && bytes[0] <= bytes.Length && bytes[NameSizeAt] > 0 && NameAt + bytes[NameSizeAt] <= bytes[0];

    /// <summary>
    /// Whether the bytes start the root directory in a block: it alone is both itself and its parent.
    /// </summary>
    public static bool StartsRoot(ReadOnlySpan<byte> bytes, long block) =>
        IsFolderAt(bytes, block) && IsFolderAt(bytes[bytes[0]..], block);

    /// <summary>Reads either form of a time: six numbers (9.1.5) or sixteen digits (8.4.26.1), then the zone in quarters of an hour.</summary>
    public static DateTimeOffset? ReadTime(ReadOnlySpan<byte> field)
    {
        DateTimeOffset? local = field.Length == TimeSize
            ? Times.FromFields(1900 + field[0], field[1], field[2], field[3], field[4], field[5])
            : Times.FromFields(Digits(field[..4]), Digits(field[4..6]), Digits(field[6..8]), Digits(field[8..10]), Digits(field[10..12]), Digits(field[12..14]));
        return (sbyte)field[^1] is >= -48 and <= 52 and var quarters ? local?.AddMinutes(-15 * quarters) : local;
    }

    private static bool IsFolderAt(ReadOnlySpan<byte> bytes, long block) => Fits(bytes)
        && new DirectoryRecord(bytes) is { IsSelfOrParent: true, IsDirectory: true } record
        && record.DataBlock == block;

    private static int Digits(ReadOnlySpan<byte> text) => int.TryParse(text, System.Globalization.NumberStyles.None, null, out int value) ? value : -1;
}
