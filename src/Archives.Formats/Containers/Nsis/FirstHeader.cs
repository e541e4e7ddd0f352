using Archives.Formats.Codecs.Deflate;

namespace Archives.Formats.Containers.Nsis;

/// <summary>
/// The 28 bytes behind the program. Then come blocks, each a length and its data: the script, and the files. Either
/// each block is compressed alone, or all together with their lengths, which is called solid. A CRC may follow.
/// </summary>
internal readonly record struct FirstHeader(uint Flags, long ScriptSize, long TotalSize)
{
    public const int Size = 28;
    public const int MagicAt = 4;

    /// <summary>The program looks for the header at multiples of this.</summary>
    public const int Alignment = 512;

    /// <summary>Set in the length of a block that is compressed alone.</summary>
    public const uint IsCompressed = 0x8000_0000;

    private const int ScriptSizeAt = 20;
    private const int TotalSizeAt = 24;
    private const uint HasNoCrc = 4;
    private const uint KnownFlags = 15;

    public static ReadOnlySpan<byte> Magic =>
        [0xEF, 0xBE, 0xAD, 0xDE, 0x4E, 0x75, 0x6C, 0x6C, 0x73, 0x6F, 0x66, 0x74, 0x49, 0x6E, 0x73, 0x74];

    public int CrcSize => (Flags & HasNoCrc) == 0 ? sizeof(uint) : 0;

    /// <summary>NSISBI, a fork for installers of more than 2 GB, adds flags and widens the fields.</summary>
    public bool IsExtended => Flags > KnownFlags;

    public static FirstHeader? Read(ReadOnlySpan<byte> bytes) =>
        bytes.Length >= Size && bytes[MagicAt..].StartsWith(Magic)
            ? new(bytes.U32(0), bytes.U32(ScriptSizeAt), bytes.U32(TotalSizeAt))
            : null;

    /// <summary>Programs that read installers hold the magic too, so the script must start behind it.</summary>
    public static bool Confirm(ReadOnlySpan<byte> bytes)
    {
        const int SmallestScript = 64, LargestScript = 1 << 28;
        if (Read(bytes) is not { Flags: <= byte.MaxValue, ScriptSize: >= SmallestScript and <= LargestScript } header)
            return false;
        ReadOnlySpan<byte> data = bytes[Size..];
        if (header.IsExtended || !header.IsSolid(data) || Methods.Detect(data) != Method.Deflate)
            return header.TotalSize > Size;

        Span<byte> length = stackalloc byte[sizeof(uint)];
        return Inflate.Raw(data, length).Written == length.Length && FixedFields.U32(length, 0) == header.ScriptSize;
    }

    /// <summary>
    /// No field says so. It is unless the data starts with a length that the script's block can have.
    /// </summary>
    public bool IsSolid(ReadOnlySpan<byte> data)
    {
        long length = new HeaderFields(data).UInt32(0);
        long packed = length - IsCompressed;
        bool isPackedAlone = packed > 0 && packed <= Math.Min(TotalSize, 2 * ScriptSize);

        // The usual properties of LZMA look like the length of a block of 93 bytes, which no script fits in.
        return length != ScriptSize && (!isPackedAlone || Methods.Detect(data) == Method.Lzma);
    }
}
