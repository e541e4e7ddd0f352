namespace Archives.Formats.Codecs.Lz4;

[Flags]
internal enum Lz4Features
{
    Dictionary = 0x01,
    Reserved = 0x02,
    ContentChecksum = 0x04,
    ContentSize = 0x08,
    BlockChecksums = 0x10,
    IndependentBlocks = 0x20,
    Version1 = 0x40,
    VersionMask = 0xC0,
}

/// <summary>The header of an LZ4 frame (lz4_Frame_format.md, "Frame Descriptor").</summary>
/// <param name="Features">The flags.</param>
/// <param name="SizeCode">The byte that gives the largest size of a block.</param>
/// <param name="ContentSize">The decoded size, or 0.</param>
/// <param name="StoredChecksum">The last byte.</param>
/// <param name="ActualChecksum">What it should be.</param>
internal readonly record struct Lz4Descriptor(
    Lz4Features Features, byte SizeCode, ulong ContentSize, byte StoredChecksum, byte ActualChecksum)
{
    public const int FeaturesOffset = 4;

    /// <summary>The length of the header, magic included.</summary>
    public int Length => LengthFor(Features);

    public int BlockSize => 256 << (SizeCode >> 3);

    public bool IsKnown =>
        (Features & (Lz4Features.VersionMask | Lz4Features.Reserved)) == Lz4Features.Version1
        && SizeCode is 0x40 or 0x50 or 0x60 or 0x70;

    public bool HasRightChecksum => Checksum.Matches(StoredChecksum, ActualChecksum);

    public static int LengthFor(Lz4Features features) =>
        FeaturesOffset + 3 + ContentSizeLength(features) + DictionaryLength(features);

    /// <summary>Reads the header of the frame that starts the bytes. Null if they end inside it.</summary>
    public static Lz4Descriptor? Parse(ReadOnlySpan<byte> frame)
    {
        var fields = new FieldReader(frame);
        fields.Bytes(FeaturesOffset);
        var features = (Lz4Features)fields.Byte();
        byte sizeCode = fields.Byte();
        ulong contentSize = fields.Unsigned(ContentSizeLength(features));
        fields.Bytes(DictionaryLength(features));
        byte stored = fields.Byte();
        if (fields.Overran)
            return null;
        uint hash = Xxh32.Of(frame[FeaturesOffset..(LengthFor(features) - 1)]);
        return new(features, sizeCode, contentSize, stored, (byte)(hash >> 8));
    }

    private static int ContentSizeLength(Lz4Features features) =>
        features.HasFlag(Lz4Features.ContentSize) ? sizeof(ulong) : 0;

    private static int DictionaryLength(Lz4Features features) =>
        features.HasFlag(Lz4Features.Dictionary) ? sizeof(uint) : 0;
}
