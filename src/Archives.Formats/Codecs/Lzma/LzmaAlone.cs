using System.Buffers.Binary;

namespace Archives.Formats.Codecs.Lzma;

/// <summary>The .lzma framing: the properties, the size, then one raw stream.</summary>
internal static class LzmaAlone
{
    public const int HeaderSize = LzmaProperties.Size + sizeof(long);

    /// <exception cref="ArchiveException">The header is cut short or invalid, or the model passes a limit.</exception>
    public static Stream Open(PeekStream source, FormatContext context)
    {
        ReadOnlySpan<byte> header = source.Peek(HeaderSize);
        if (header.Length < HeaderSize)
            throw Damage.Truncated($"The LZMA header ends after {header.Length} of {HeaderSize} bytes.", source.Position);
        var decoder = new LzmaDecoder(source, header[..LzmaProperties.Size], Size(header), context);
        source.Consume(HeaderSize);
        return decoder;
    }

    /// <summary>The declared size. All bits set mean that an end marker ends the data.</summary>
    public static long? Size(ReadOnlySpan<byte> header) =>
        BinaryPrimitives.ReadInt64LittleEndian(header[LzmaProperties.Size..]) is not -1 and long size ? size : null;
}
