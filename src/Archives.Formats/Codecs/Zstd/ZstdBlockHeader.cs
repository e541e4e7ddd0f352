namespace Archives.Formats.Codecs.Zstd;

internal enum ZstdBlockType
{
    Raw,
    Run,
    Compressed,
    Reserved,
}

/// <summary>RFC 8878, 3.1.1.2: one bit for the last block, two for the type, 21 for the size.</summary>
internal readonly record struct ZstdBlockHeader(bool IsLast, ZstdBlockType Type, int Size)
{
    public const int Length = 3;
    public const int LargestBlock = 128 << 10;

    /// <summary>How many bytes follow the header. A run stores its one byte.</summary>
    public int StoredSize => Type == ZstdBlockType.Run ? 1 : Size;

    public static ZstdBlockHeader Parse(ReadOnlySpan<byte> header)
    {
        int fields = header[0] | (header[1] << 8) | (header[2] << 16);
        return new((fields & 1) != 0, (ZstdBlockType)((fields >> 1) & 3), fields >> 3);
    }
}
