using Archives.Formats.Codecs.Adc;
using Archives.Formats.Codecs.Brotli;
using Archives.Formats.Codecs.Bzip2;
using Archives.Formats.Codecs.Deflate;
using Archives.Formats.Codecs.Gzip;
using Archives.Formats.Codecs.Lz4;
using Archives.Formats.Codecs.Lzfse;
using Archives.Formats.Codecs.Lzma;
using Archives.Formats.Codecs.Lzo;
using Archives.Formats.Codecs.Zstd;

namespace Archives.Formats.Codecs;

/// <summary>
/// A method of compression, for a stream or for a span. A format maps its method numbers to codecs, and needs to know
/// no decoder. A method that only one format has is a codec too, which that format makes with the constructor.
/// </summary>
/// <remarks>Each codec is made when it is first asked for, so a decoder loads only when a file needs it.</remarks>
/// <param name="open">Decodes a stream. Null for a method that is only ever used on chunks.</param>
/// <param name="decode">Decodes a span. Null for a method that is only ever used on streams.</param>
/// <param name="workBeforeOutput">How many bytes the span decoder may get through before it writes any of them.</param>
internal sealed class Codec(
    Codec.StreamDecoder? open = null, Codec.SpanDecoder? decode = null, int workBeforeOutput = 0)
{
    /// <inheritdoc cref="Open"/>
    public delegate Stream StreamDecoder(PeekStream source, FormatContext context, long? size);

    /// <inheritdoc cref="Decode"/>
    public delegate DecodeResult SpanDecoder(ReadOnlySpan<byte> input, Span<byte> output);

    /// <summary>No compression, for spans. A stream needs no codec to stay as it is.</summary>
    public static Codec Stored => field ??= new(decode: Copy);

    /// <summary>Deflate with no framing.</summary>
    public static Codec Deflate => field ??= new(
        static (source, context, _) => new InflateStream(source, context.CancellationToken),
        static (input, output) => Inflate.Raw(input, output));

    public static Codec Deflate64 => field ??= new(
        static (source, context, _) => new InflateStream(source, context.CancellationToken, deflate64: true),
        static (input, output) => Inflate.Raw(input, output, deflate64: true));

    public static Codec Zlib => field ??= new(
        static (source, context, _) => new ZlibDecoder(source, context.CancellationToken),
        Inflate.Zlib);

    /// <summary>For streams.</summary>
    public static Codec Gzip => field ??= new(static (source, context, _) => new GzipContent(source, context));

    public static Codec Bzip2 => field ??= new(
        static (source, context, _) => new Bzip2Decoder(source, context, joinedStreams: true),
        Bzip2Block.DecodeStream,
        workBeforeOutput: Framing.MaxBlockSize);

    public static Codec Xz => field ??= new(
        static (source, context, _) => new XzDecoder(source, context, joinedStreams: true),
        XzCodec.Decode);

    /// <summary>LZMA behind the 13 bytes that start a .lzma file.</summary>
    public static Codec LzmaWithHeader => field ??= new(
        static (source, context, _) => LzmaAlone.Open(source, context),
        LzmaCodec.DecodeWithHeader);

    /// <summary>For spans. The data does not say where it ends, so it is decoded until the output is full.</summary>
    public static Codec MicroLzma => field ??= new(decode: LzmaCodec.DecodeMicro);

    /// <summary>A span is one frame, which anything may follow.</summary>
    public static Codec Zstd => field ??= new(
        static (source, context, _) => new ZstdDecoder(source, context, joinedFrames: true),
        ZstdCodec.Decode,
        workBeforeOutput: ZstdBlockHeader.LargestBlock);

    /// <summary>One LZ4 block with no framing, for spans. The input must end where the block does.</summary>
    public static Codec Lz4Block => field ??= new(decode: Codecs.Lz4.Lz4Block.Decode);

    /// <summary>LZ4 frames, for streams.</summary>
    public static Codec Lz4 => field ??= new(static (source, context, _) => new Lz4Decoder(source, context));

    /// <summary>For streams.</summary>
    public static Codec Brotli => field ??= new(static (source, context, _) => new BrotliContent(source, context));

    public static Codec Lzfse => field ??= new(
        static (source, context, _) => new LzfseDecoder(source, context),
        LzfseCodec.Decode);

    /// <summary>For spans.</summary>
    public static Codec Lzvn => field ??= new(decode: Codecs.Lzfse.Lzvn.Decode);

    /// <summary>LZO1X, for spans.</summary>
    public static Codec Lzo => field ??= new(decode: LzoCodec.Decode);

    /// <summary>Apple Data Compression, for spans.</summary>
    public static Codec Adc => field ??= new(decode: AdcCodec.Decode);

    /// <summary>LZMA with no header, for streams. Without a size, it must have an end marker.</summary>
    /// <param name="properties">The five bytes that the container stores for it.</param>
    public static Codec Lzma(ReadOnlyMemory<byte> properties) =>
        new((source, context, size) => new LzmaDecoder(source, properties.Span, size, context));

    /// <summary>LZMA2 with no header, for streams.</summary>
    /// <param name="properties">The one byte that the container stores for it.</param>
    public static Codec Lzma2(ReadOnlyMemory<byte> properties) =>
        new((source, context, size) => Lzma2Decoder.Open(source, properties.Span, size, context));

    /// <summary>
    /// Decodes from the source's position on, through all joined streams of a method that allows them. The result
    /// delivers its good bytes before it throws, consumes nothing past the data, and leaves the source open.
    /// </summary>
    /// <param name="source">The compressed bytes.</param>
    /// <param name="context">Is charged for the work and leases the window.</param>
    /// <param name="size">
    /// The size of the content, if it is stated. Only a method that has no end mark stops at it.
    /// </param>
    /// <exception cref="ArchiveException">The properties or the header are invalid, or a limit is passed.</exception>
    public Stream Open(PeekStream source, FormatContext context, long? size = null) =>
        (open ?? throw new NotSupportedException("This codec decodes only spans."))(source, context, size);

    /// <summary>
    /// Decodes one stream that is all in memory. It never throws for damage, and any thread may call it. Its window is
    /// no larger than the output, whose bytes past the written ones may be overwritten.
    /// </summary>
    public DecodeResult Decode(ReadOnlySpan<byte> input, Span<byte> output) =>
        (decode ?? throw new NotSupportedException("This codec decodes only streams."))(input, output);

    /// <summary>
    /// The work that <see cref="Decode"/> did for a result, in decoded bytes, for the caller to charge.
    /// </summary>
    public long WorkOf(DecodeResult result) =>
        result.Written + (result.Status == DecodeStatus.Done ? 0L : workBeforeOutput);

    private static DecodeResult Copy(ReadOnlySpan<byte> input, Span<byte> output)
    {
        int count = Math.Min(input.Length, output.Length);
        input[..count].CopyTo(output);
        return new(count == input.Length ? DecodeStatus.Done : DecodeStatus.OutputFull, count, count);
    }
}
