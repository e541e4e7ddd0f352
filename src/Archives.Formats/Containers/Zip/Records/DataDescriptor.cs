namespace Archives.Formats.Containers.Zip;

/// <summary>The checksum and sizes behind an entry's data (4.3.9).</summary>
/// <param name="Length">How many bytes it takes.</param>
/// <param name="Crc">The content's CRC-32.</param>
/// <param name="CompressedSize">The size of the data.</param>
/// <param name="Size">The size of the content.</param>
/// <param name="IsSigned">Whether it starts with the optional signature.</param>
/// <param name="IsFollowed">Whether a record follows it, or nothing does.</param>
internal readonly record struct DataDescriptor(
    int Length, uint Crc, long CompressedSize, long Size, bool IsSigned, bool IsFollowed)
{
    /// <summary>The longest form, and the signature behind it.</summary>
    public const int Evidence = 28;

    /// <summary>The longest form without a signature.</summary>
    public const int LongestBare = 20;

    /// <summary>
    /// Nothing says reliably which of the four forms a writer chose: Java writes wide sizes without a zip64 field,
    /// others narrow ones with it, and a CRC may equal the signature. So the form that agrees best with the facts is
    /// taken.
    /// </summary>
    /// <param name="bytes">What follows the data: at least <see cref="Evidence"/> bytes, or all there is.</param>
    /// <param name="compressedSize">The size of the data.</param>
    /// <param name="size">The size of the content, if known.</param>
    /// <param name="likelyWide">Whether the header has a zip64 field.</param>
    public static DataDescriptor? Read(ReadOnlySpan<byte> bytes, long compressedSize, long? size, bool likelyWide)
    {
        DataDescriptor? best = null;
        int bestScore = -1;
        int lastCrcAt = Magic.Of(bytes) == RecordMagic.Descriptor ? Magic.Length : 0;
        for (int crcAt = lastCrcAt; crcAt >= 0; crcAt -= Magic.Length)
        {
            for (int width = sizeof(uint); width <= sizeof(long); width *= 2)
            {
                int sizesAt = crcAt + sizeof(uint);
                int length = sizesAt + (2 * width);
                if (bytes.Length < length)
                    continue;
                bool wide = width == sizeof(long);
                var form = new DataDescriptor(
                    length,
                    bytes.U32(crcAt),
                    wide ? bytes.Size64(sizesAt) : bytes.U32(sizesAt),
                    wide ? bytes.Size64(sizesAt + width) : bytes.U32(sizesAt + width),
                    IsSigned: crcAt > 0,
                    IsFollowed: bytes.Length == length || Magic.StartsRecord(bytes[length..]));
                bool fits = Sizes.Agree(form.CompressedSize, compressedSize);
                bool hasRightSize = size is { } known && Sizes.Agree(form.Size, known);
                int score = (fits ? 8 : 0) + (form.IsFollowed ? 4 : 0) + (hasRightSize ? 2 : 0) + (wide == likelyWide ? 1 : 0);
                if ((fits || (form.IsSigned && form.IsFollowed)) && score > bestScore)
                {
                    best = form;
                    bestScore = score;
                }
            }
        }

        return best;
    }

    /// <summary>
    /// Consumes the descriptor of an entry whose data ends at the source's position, if one is there.
    /// </summary>
    public static DataDescriptor? Consume(PeekStream source, in ZipEntry entry)
    {
        long compressedSize = source.Position - entry.DataOffset;
        DataDescriptor? found = Read(source.Peek(Evidence), compressedSize, entry.Info.Size, entry.IsZip64);
        if (found is not { } descriptor || !(descriptor.IsSigned || entry.Has(ZipFlags.Descriptor)))
            return null;
        source.Consume(descriptor.Length);
        return descriptor;
    }

    public bool AgreesWith(in ZipEntry entry) =>
        Crc == entry.Crc && Sizes.Agree(CompressedSize, entry.CompressedSize) && Sizes.Agree(Size, entry.Size);
}
