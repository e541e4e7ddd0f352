using Archives.Formats.Codecs.Bzip2;
using Archives.Formats.Codecs.Deflate;
using Archives.Formats.Codecs.Lzma;
using Archives.Formats.Codecs.Ppmd;
using Archives.Formats.Codecs.Zstd;

namespace Archives.Formats.Containers.Zip;

/// <summary>Picks the decoder for an entry. The rare ones are kept apart, so that their types load only when a file needs one.</summary>
internal static class Decoders
{
    /// <summary>How many bytes an end marker or padding may take behind the last byte of content.</summary>
    public const int Slack = 32;

    /// <summary>Whether the data has no end of its own.</summary>
    public static bool NeedsSize(in ZipEntry entry) => entry.Method.LeavesSlack() && !(entry.Method == ZipMethod.Lzma && entry.Has(ZipFlags.LzmaEndMarker));

    /// <summary>Damage, even in a header, is thrown by a read and never from here.</summary>
    public static Stream Open(PeekStream input, in ZipEntry entry, FormatContext context) => entry.Method is ZipMethod.Deflate or ZipMethod.Deflate64
        ? new InflateStream(input, context.CancellationToken, entry.Method == ZipMethod.Deflate64)
        : OpenRare(input, entry, context);

    private static Stream OpenRare(PeekStream input, in ZipEntry entry, FormatContext context)
    {
        long? size = entry.SizesFollow ? null : entry.Size;
        try
        {
            return entry.Method switch
            {
                ZipMethod.Shrink => new ShrinkDecoder(input, size, context.CancellationToken),
                >= ZipMethod.Reduce1 and <= ZipMethod.Reduce4 => new ReduceDecoder(input, size, entry.Method - ZipMethod.Reduce1 + 1, context.CancellationToken),
                ZipMethod.Implode => new ImplodeDecoder(input, size, entry.Flags, context.CancellationToken),
                ZipMethod.Bzip2 => new Bzip2Decoder(input, context, joinedStreams: true),
                ZipMethod.Lzma => OpenLzma(input, size, entry.Has(ZipFlags.LzmaEndMarker), context),
                ZipMethod.Xz => new XzDecoder(input, context, joinedStreams: true),
                ZipMethod.Ppmd => PpmdDecoder.VariantI(input, size, context),
                _ => new ZstdDecoder(input, context, joinedFrames: true),
            };
        }
        catch (ArchiveException problem)
        {
            return new Refusal(problem);
        }
    }

    // 5.8.8: two bytes of version, the length of the properties, and the properties.
    private static Stream OpenLzma(PeekStream input, long? size, bool hasEndMarker, FormatContext context)
    {
        const int PropertiesAt = 4, PropertiesLength = 5, DictionarySizeAt = 5;
        Span<byte> bytes = stackalloc byte[PropertiesAt + PropertiesLength];
        ReadOnlySpan<byte> header = bytes;
        if (input.Read(bytes) < bytes.Length)
            return new Refusal(Damage.Truncated("The data ends within its LZMA header.", input.Position));
        if (header.U16(2) != PropertiesLength)
            return new Refusal(Damage.Corrupt($"The LZMA properties are said to have {header.U16(2)} bytes, not {PropertiesLength}.", input.Position));

        // The marker is surer than the stated size, but the size lets short content do with less than its whole dictionary.
        bool trustsMarker = hasEndMarker && header.U32(DictionarySizeAt) <= context.Options.MaxWindow;
        return new LzmaDecoder(input, header[PropertiesAt..], trustsMarker ? null : size, context);
    }

    private sealed class Refusal(ArchiveException problem) : ContentStream
    {
        public override int Read(Span<byte> buffer) => throw problem;
    }
}
