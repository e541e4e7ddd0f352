using Archives.Formats.Codecs.Bzip2;
using Archives.Formats.Codecs.Deflate;
using Archives.Formats.Codecs.Filters;
using Archives.Formats.Codecs.Lz4;
using Archives.Formats.Codecs.Lzma;
using Archives.Formats.Codecs.Ppmd;
using Archives.Formats.Codecs.Zstd;

namespace Archives.Formats.Containers.SevenZip;

/// <summary>The decoder for each method.</summary>
internal static class Decoders
{
    private const int InnerAllowance = 64 << 10;

    /// <summary>The problem with a block that no password could make readable, if any.</summary>
    public static ArchiveException? Refusal(Block block, ArchiveOptions options)
    {
        long windows = 0;
        foreach (Coder coder in block.Coders)
        {
            if (!Enum.IsDefined(coder.Method) && FilterId(coder.Method) is < Filter.Delta or > Filter.RiscV)
                return Damage.Unsupported($"The 7z method {NameOfUnknown(coder.Method)}", block.Offset);
            int inputs = coder.Method == Method.Bcj2 ? Bcj2Decoder.InputCount : 1;
            if (coder.InputCount != inputs)
                return Damage.Corrupt($"The 7z method {coder.Method} has {coder.InputCount} inputs instead of {inputs}.", block.Offset);

            // The engine counts only a block's output, so the streams inside it are held to what that output can need.
            if (coder.Size > (4 * block.Size) + InnerAllowance)
                return Damage.Corrupt($"A 7z block of {block.Size} bytes has an inner stream of {coder.Size}.", block.Offset);
            windows += Math.Min(Window(coder), options.MaxWindow);
        }

        // Each decoder holds itself to the limit. Together they get half as much again, as BCJ2 adds two small ones to the main one.
        return windows <= options.MaxWindow * 3L / 2 ? null : Damage.WindowTooLarge("The chain of a 7z block's decoders", windows, options, block.Offset);
    }

    /// <summary>Whether a method notices when it is given noise, so that decoding to the end is itself a check.</summary>
    public static bool ChecksItself(Method method) =>
        method is Method.Lzma or Method.Lzma2 or Method.Deflate or Method.Deflate64 or Method.Bzip2 or Method.Zstd or Method.Lz4;

    /// <summary>Opens a coder of a block that has no <see cref="Refusal"/>. The inputs stay the caller's.</summary>
    public static Stream Open(Coder coder, PeekStream[] inputs, Func<AesProperties, byte[]>? keyFor, FormatContext context)
    {
        PeekStream input = inputs[0];
        ReadOnlySpan<byte> properties = coder.Properties.Span;
        return coder.Method switch
        {
            Method.Copy => input,
            Method.Lzma => new LzmaDecoder(input, properties, coder.Size, context),
            Method.Lzma2 => new Lzma2Decoder(input, context.CancellationToken).Begin(properties, coder.Size, context.Options),
            Method.Ppmd => PpmdDecoder.VariantH(input, properties, coder.Size, context),
            Method.Deflate => new InflateStream(input, context.CancellationToken),
            Method.Deflate64 => new InflateStream(input, context.CancellationToken, deflate64: true),
            Method.Bzip2 => new Bzip2Decoder(input, context, joinedStreams: true),
            Method.Zstd => new ZstdDecoder(input, context, joinedFrames: true),
            Method.Brotli => new BrotliFrames(input, context),
            Method.Lz4 => new Lz4Decoder(input, context),
            Method.Bcj2 => new Bcj2Decoder(inputs, coder.Size),
            Method.Aes => new AesDecoder(input, AesProperties.Parse(coder.Properties), keyFor!),
            Method.Swap2 => new FilterStream(input, new SwapFilter(2), leaveOpen: true),
            Method.Swap4 => new FilterStream(input, new SwapFilter(4), leaveOpen: true),
            _ => new FilterStream(input, Filter.Create(FilterId(coder.Method), properties)!, leaveOpen: true),
        };
    }

    private static long Window(Coder coder) => (coder.Method, coder.Properties.Length) switch
    {
        (Method.Lzma, >= LzmaProperties.Size) => Math.Min(coder.Size, LzmaProperties.DictionarySize(coder.Properties.Span)),
        (Method.Lzma2, 1) => Math.Min(coder.Size, Lzma2Decoder.DictionarySize(coder.Properties.Span[0])),
        (Method.Ppmd, >= PpmdDecoder.PropertiesSize) => PpmdDecoder.MemorySize(coder.Properties.Span),
        _ => 0,
    };

    private static long FilterId(Method method) => method switch
    {
        Method.X86 => Filter.X86,
        Method.PowerPC => Filter.PowerPC,
        Method.Itanium => Filter.Itanium,
        Method.Arm => Filter.Arm,
        Method.ArmThumb => Filter.ArmThumb,
        Method.Sparc => Filter.Sparc,
        _ => (long)method,
    };

    private static string NameOfUnknown(Method method) => (ulong)method switch
    {
        0x03_03_03_01 => "Alpha",
        0x03_03_06_05 => "M68",
        0x04_01_01 => "Shrink",
        0x04_01_06 => "Implode",
        0x04_01_60 => "JPEG",
        0x04_01_61 or 0x04_F7_12_01 => "WavPack",
        >= 0x04_03_01 and <= 0x04_03_05 => "RAR",
        0x04_F7_10_01 => "LZHAM",
        0x04_F7_11_05 => "LZ5",
        0x04_F7_11_06 => "Lizard",
        0x04_F7_12_FE => "eSplitter",
        0x04_F7_12_FF => "RawSplitter",
        ulong id => $"0x{id:x}",
    };
}
