using Archives.Formats.Codecs.Filters;

namespace Archives.Formats.Codecs.Lzma;

/// <summary>The header of an xz block (section 3.1 of the specification).</summary>
/// <param name="Size">The size of the header itself.</param>
/// <param name="PackedSize">The size of the compressed data, if stated.</param>
/// <param name="UnpackedSize">The size of the content, if stated.</param>
/// <param name="Filters">The filters before LZMA2, in the order in which the encoder applied them.</param>
/// <param name="Dictionary">The properties byte of LZMA2.</param>
internal readonly record struct XzBlockHeader(int Size, long? PackedSize, long? UnpackedSize, Filter[] Filters, byte Dictionary)
{
    private const int FilterCountMask = 0x03;
    private const int ReservedFlags = 0x3C;
    private const int HasPackedSize = 0x40;
    private const int HasUnpackedSize = 0x80;
    private const int Lzma2 = 0x21;

    public uint DictionarySize => Lzma2Decoder.DictionarySize(Dictionary);

    public static int SizeFrom(byte first) => (first + 1) * 4;

    public static XzBlockHeader Parse(ReadOnlySpan<byte> header, long offset)
    {
        if (XzFields.VerifyCrc("block header", header[^XzFields.CrcSize..], Crc.Update(0, header[..^XzFields.CrcSize]), offset) is { } mismatch)
            throw mismatch;
        byte flags = header[1];
        if ((flags & ReservedFlags) != 0)
            throw Damage.Unsupported($"An xz block with the flags 0x{flags:x2}", offset);

        var fields = new FieldReader(header[2..^XzFields.CrcSize]);
        long? packedSize = (flags & HasPackedSize) != 0 ? XzFields.Number(ref fields, offset) : null;
        long? unpackedSize = (flags & HasUnpackedSize) != 0 ? XzFields.Number(ref fields, offset) : null;
        Filter[] filters = (flags & FilterCountMask) is > 0 and int count ? new Filter[count] : [];
        for (int i = 0; i < filters.Length; i++)
        {
            ReadOnlySpan<byte> properties = ReadFilter(ref fields, offset, out long id);
            filters[i] = Filter.Create(id, properties) ?? throw Damage.Unsupported($"The xz filter 0x{id:x2} before the last place of a chain", offset);
        }

        ReadOnlySpan<byte> last = ReadFilter(ref fields, offset, out long lastId);
        if (lastId != Lzma2)
            throw Damage.Unsupported($"The xz filter 0x{lastId:x2} in the last place of a chain", offset);
        if (last.Length != 1)
            throw Damage.Corrupt($"The LZMA2 properties have {last.Length} bytes instead of 1.", offset);
        if (fields.Rest.ContainsAnyExcept((byte)0))
            throw Damage.Unsupported("An xz block header with a field after its filters", offset);
        return new(header.Length, packedSize, unpackedSize, filters, last[0]);
    }

    /// <summary>Starts <paramref name="lzma2"/> on the block's data, and returns it or the last filter. Disposing a filter leaves it open.</summary>
    public Stream Open(Lzma2Decoder lzma2, long? sizeHint, int maxWindow)
    {
        Stream content = lzma2.Begin([Dictionary], UnpackedSize ?? sizeHint, maxWindow);
        for (int i = Filters.Length - 1; i >= 0; i--)
            content = new FilterStream(content, Filters[i], leaveOpen: content == lzma2);
        return content;
    }

    private static ReadOnlySpan<byte> ReadFilter(scoped ref FieldReader fields, long offset, out long id)
    {
        id = XzFields.Number(ref fields, offset);
        long size = XzFields.Number(ref fields, offset);
        int left = fields.Rest.Length;
        return size <= left
            ? fields.Bytes(size)
            : throw Damage.Corrupt(
                $"An xz filter has {size} bytes of properties, but the block header has {left} left.", offset);
    }
}
