namespace Archives.Formats.Containers.Zip;

/// <summary>
/// A view of a local header (4.3.7) or a directory record (4.3.12). They share a run of fields, which starts two bytes
/// later in the directory. The fixed part must be there; the name, the extra fields and the comment only when they are
/// asked for.
/// </summary>
internal readonly ref struct Header
{
    public const int LocalLength = 30;
    public const int RecordLength = 46;

    /// <summary>How many bytes <see cref="LooksReal"/> looks at.</summary>
    public const int Evidence = 128;

    private const int NewestVersion = 63;
    private const int LongestLikelyName = 4096;

    private readonly ReadOnlySpan<byte> _bytes;
    private readonly ReadOnlySpan<byte> _shared;

    private Header(ReadOnlySpan<byte> bytes, bool isRecord)
    {
        _bytes = bytes;
        _shared = bytes[(isRecord ? 6 : 4)..];
        IsRecord = isRecord;
    }

    public bool IsRecord { get; }

    public byte VersionNeeded => _shared[0];

    public ZipFlags Flags => (ZipFlags)_shared.U16(2);

    public ZipMethod Method => (ZipMethod)_shared.U16(4);

    public uint DosTime => _shared.U32(6);

    public uint Crc => _shared.U32(10);

    public uint CompressedSize => _shared.U32(14);

    public uint Size => _shared.U32(18);

    public int NameLength => _shared.U16(22);

    public int ExtraLength => _shared.U16(24);

    public byte Host => IsRecord ? _bytes[5] : default;

    public int CommentLength => IsRecord ? _bytes.U16(32) : 0;

    public int Disk => IsRecord ? _bytes.U16(34) : 0;

    public uint Attributes => IsRecord ? _bytes.U32(38) : 0;

    public uint HeaderOffset => IsRecord ? _bytes.U32(42) : 0;

    public int Length => FixedLength + NameLength + ExtraLength + CommentLength;

    public ReadOnlySpan<byte> Name => _bytes.Slice(FixedLength, NameLength);

    public ReadOnlySpan<byte> Extra => _bytes.Slice(FixedLength + NameLength, ExtraLength);

    public ReadOnlySpan<byte> Comment => _bytes.Slice(FixedLength + NameLength + ExtraLength, CommentLength);

    private int FixedLength => IsRecord ? RecordLength : LocalLength;

    public static Header Local(ReadOnlySpan<byte> bytes) => new(bytes, isRecord: false);

    public static Header Record(ReadOnlySpan<byte> bytes) => new(bytes, isRecord: true);

    /// <summary>Peeks at a whole header of either kind. The result is empty if the source ends within it.</summary>
    public static ReadOnlySpan<byte> Peek(PeekStream source, bool isRecord)
    {
        int length = isRecord ? RecordLength : LocalLength;
        ReadOnlySpan<byte> bytes = source.Peek(length);
        if (bytes.Length < length)
            return default;
        length = new Header(bytes, isRecord).Length;
        bytes = source.Peek(length);
        return bytes.Length < length ? default : bytes[..length];
    }

    /// <summary>
    /// Whether a signature met in other data starts a header, and is no constant in a program or chance in noise.
    /// </summary>
    public static bool LooksReal(ReadOnlySpan<byte> bytes)
    {
        RecordMagic signature = Magic.Of(bytes);
        if (signature is not (RecordMagic.LocalHeader or RecordMagic.DirectoryRecord) || bytes.Length < LocalLength)
            return false;
        var header = new Header(bytes, signature == RecordMagic.DirectoryRecord);
        if (bytes.Length <= header.FixedLength || header.VersionNeeded > NewestVersion)
            return false;
        if (header.NameLength is 0 or > LongestLikelyName)
            return false;
        int nameEnd = Math.Min(header.FixedLength + header.NameLength, Math.Min(bytes.Length, Evidence));
        ReadOnlySpan<byte> name = bytes[header.FixedLength..nameEnd];
        return header.Method.Name() is not null && !name.ContainsAnyInRange((byte)0, (byte)8);
    }

    /// <summary>
    /// The sizes and the offset, with those from the zip64 field (4.5.3) in place of the ones that did not fit.
    /// </summary>
    public (long Size, long CompressedSize, long HeaderOffset) Numbers()
    {
        if (Size != Sizes.InZip64 && CompressedSize != Sizes.InZip64 && HeaderOffset != Sizes.InZip64)
            return (Size, CompressedSize, HeaderOffset);

        ReadOnlySpan<byte> field = ExtraFields.Find(Extra, ExtraId.Zip64);
        Span<long> values = [Size, CompressedSize, HeaderOffset];
        int spare = (field.Length / sizeof(long)) - values.Count(Sizes.InZip64);
        for (int index = 0; index < values.Length && field.Length >= sizeof(long); index++)
        {
            // A local header holds both sizes if it needs one, and some writers repeat in the directory what did fit.
            if (values[index] == Sizes.InZip64)
                values[index] = field.Size64(0);
            else if (spare > 0 && (!IsRecord || field.Size64(0) == values[index]))
                spare--;
            else
                continue;
            field = field[sizeof(long)..];
        }

        return (values[0], values[1], values[2]);
    }
}

/// <summary>The general purpose bits (4.4.4).</summary>
[Flags]
internal enum ZipFlags : ushort
{
    Encrypted = 1,
    ImplodeLargeWindow = 2,
    LzmaEndMarker = ImplodeLargeWindow,
    ImplodeLiteralTree = 4,
    Descriptor = 8,
    StrongEncryption = 0x40,
    Utf8 = 0x800,
}
