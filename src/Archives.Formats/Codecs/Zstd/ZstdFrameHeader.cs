namespace Archives.Formats.Codecs.Zstd;

/// <summary>RFC 8878, 3.1.1.1.</summary>
/// <param name="Window">How far back a match can reach.</param>
/// <param name="ContentSize">The decoded size, if it is declared.</param>
/// <param name="DictionaryId">The dictionary that the frame needs, or 0.</param>
/// <param name="HasChecksum">Whether four bytes of XXH64 follow the last block.</param>
internal readonly record struct ZstdFrameHeader(ulong Window, ulong? ContentSize, uint DictionaryId, bool HasChecksum)
{
    public const uint Magic = 0xFD2FB528;
    public const int DescriptorOffset = 4;
    public const int SmallestWindowLog = 10;

    private const int SingleSegment = 0x20;
    private const int Unused = 0x10;
    private const int Reserved = 0x08;
    private const int ContentChecksum = 0x04;

    /// <summary>Versions 0.1 to 0.7, from before the format was fixed.</summary>
    public static bool IsLegacy(uint magic) => magic is 0x1EB52FFD or (>= 0xFD2FB522 and < Magic);

    /// <summary>The size of the header, magic included.</summary>
    public static int SizeOf(byte descriptor) => DescriptorOffset + 1 + WindowBytes(descriptor) + DictionaryBytes(descriptor) + SizeBytes(descriptor);

    public static ZstdFrameHeader Parse(ReadOnlySpan<byte> header, long offset)
    {
        byte descriptor = header[DescriptorOffset];
        if ((descriptor & Reserved) != 0)
            throw Damage.Corrupt($"The zstd frame descriptor {descriptor:x2} has its reserved bit set.", offset);

        var fields = new FieldReader(header[(DescriptorOffset + 1)..]);
        int windowCode = (int)fields.Unsigned(WindowBytes(descriptor));
        uint dictionary = (uint)fields.Unsigned(DictionaryBytes(descriptor));
        int sizeBytes = SizeBytes(descriptor);
        ulong? size = sizeBytes == 0 ? null : fields.Unsigned(sizeBytes) + (sizeBytes == 2 ? 256u : 0);
        ulong window = (descriptor & SingleSegment) != 0 ? ulong.MaxValue : WindowOf(windowCode);
        return new(Math.Min(window, size ?? window), size, dictionary, (descriptor & ContentChecksum) != 0);
    }

    /// <summary>Reads a header as encoders write it for a frame that needs no dictionary.</summary>
    public static bool TryParseUsual(ReadOnlySpan<byte> frame, out ZstdFrameHeader header, out int size)
    {
        header = default;
        size = 0;
        if (frame is not [_, _, _, _, byte descriptor, ..] || (descriptor & (Reserved | Unused)) != 0)
            return false;
        size = SizeOf(descriptor);
        if (frame.Length < size || DictionaryBytes(descriptor) > 0)
            return false;
        header = Parse(frame, 0);
        return true;
    }

    /// <summary>A window descriptor is an exponent and a mantissa of three bits.</summary>
    public static ulong WindowOf(int code) => (8ul + (uint)(code & 7)) << (SmallestWindowLog - 3 + (code >> 3));

    private static int WindowBytes(byte descriptor) => (descriptor & SingleSegment) != 0 ? 0 : 1;

    private static int DictionaryBytes(byte descriptor) => (1 << (descriptor & 3)) >> 1;

    private static int SizeBytes(byte descriptor) => descriptor >> 6 == 0 ? 1 - WindowBytes(descriptor) : 1 << (descriptor >> 6);
}
