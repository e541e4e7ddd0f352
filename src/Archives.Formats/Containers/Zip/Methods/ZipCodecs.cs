using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Ppmd;

namespace Archives.Formats.Containers.Zip;

/// <summary>The codec for each method.</summary>
internal static class ZipCodecs
{
    /// <summary>How many bytes an end marker or padding may take behind the last byte of content.</summary>
    public const int Slack = 32;

    /// <summary>Whether the data has no end of its own.</summary>
    public static bool NeedsSize(in ZipEntry entry) => entry.Method.LeavesSlack() && !HasEndMarker(entry);

    /// <summary>Damage, even in a header, is thrown by a read and never from here.</summary>
    public static Stream Open(PeekStream input, in ZipEntry entry, FormatContext context)
    {
        try
        {
            Codec codec = entry.Method == ZipMethod.Deflate ? Codec.Deflate : RareCodec(entry.Method, entry.Flags);
            return codec.Open(input, context, entry.SizesFollow ? null : entry.Size);
        }
        catch (ArchiveException failure)
        {
            return new FailingStream(failure);
        }
    }

    private static bool HasEndMarker(in ZipEntry entry) =>
        entry.Method == ZipMethod.Lzma && entry.Has(ZipFlags.LzmaEndMarker);

    private static Codec RareCodec(ZipMethod method, ZipFlags flags) => method switch
    {
        ZipMethod.Shrink => new((input, context, size) => new ShrinkDecoder(input, size, context.CancellationToken)),
        >= ZipMethod.Reduce1 and <= ZipMethod.Reduce4 => new((input, context, size) =>
            new ReduceDecoder(input, size, method - ZipMethod.Reduce1 + 1, context.CancellationToken)),
        ZipMethod.Implode => new((input, context, size) =>
            new ImplodeDecoder(input, size, flags, context.CancellationToken)),
        ZipMethod.Deflate64 => Codec.Deflate64,
        ZipMethod.Bzip2 => Codec.Bzip2,
        ZipMethod.Lzma => new((input, context, size) => OpenLzma(input, context, size, flags)),
        ZipMethod.Xz => Codec.Xz,
        ZipMethod.Ppmd => new((input, context, size) => PpmdDecoder.VariantI(input, size, context)),
        _ => Codec.Zstd,
    };

    // 5.8.8: two bytes of version, the length of the properties, and the properties.
    private static Stream OpenLzma(PeekStream input, FormatContext context, long? size, ZipFlags flags)
    {
        const int PropertiesAt = 4;
        const int PropertiesLength = 5;
        byte[] bytes = new byte[PropertiesAt + PropertiesLength];
        ReadOnlySpan<byte> header = bytes;
        if (input.Read(bytes) < bytes.Length)
            throw Damage.Truncated("The data ends within its LZMA header.", input.Position);
        if (header.U16(2) != PropertiesLength)
        {
            string message = $"The LZMA properties are said to have {header.U16(2)} bytes, not {PropertiesLength}.";
            throw Damage.Corrupt(message, input.Position);
        }

        // The marker is surer than the stated size.
        bool hasMarker = (flags & ZipFlags.LzmaEndMarker) != 0;
        return Codec.Lzma(bytes.AsMemory(PropertiesAt)).Open(input, context, hasMarker ? null : size);
    }

    private sealed class FailingStream(ArchiveException failure) : ContentStream
    {
        public override int Read(Span<byte> buffer) => throw failure;
    }
}
