using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Filters;
using Archives.Formats.Codecs.Lzma;
using Archives.Formats.Codecs.Ppmd;

namespace Archives.Formats.Containers.SevenZip;

/// <summary>The decoder for each method.</summary>
internal static class CoderCodecs
{
    private const int InnerAllowance = 64 << 10;

    /// <summary>The problem with a block that no password could make readable, if any.</summary>
    public static ArchiveException? FindProblem(PackedBlock block, ArchiveOptions options)
    {
        long windows = 0;
        foreach (Coder coder in block.Coders)
        {
            if (!Enum.IsDefined(coder.Method) && FilterId(coder.Method) is < Filter.Delta or > Filter.RiscV)
                return Damage.Unsupported($"The 7z method {NameOfUnknown(coder.Method)}", block.Offset);
            int inputs = coder.Method == Method.Bcj2 ? Bcj2Decoder.InputCount : 1;
            if (coder.InputCount != inputs)
                return Corrupt($"The 7z method {coder.Method} has {coder.InputCount} inputs instead of {inputs}.");

            // The engine counts only a block's output, so the streams inside it are held to what that can need.
            if (coder.Size > (4 * block.Size) + InnerAllowance)
                return Corrupt($"A 7z block of {block.Size} bytes has an inner stream of {coder.Size}.");
            windows += Math.Min(Window(coder), options.MaxWindow);
        }

        // Each decoder holds itself to the limit. Together they get half as much again, as BCJ2 adds two small ones.
        return windows <= options.MaxWindow * 3L / 2
            ? null
            : Damage.WindowTooLarge("The chain of a 7z block's decoders", windows, options, block.Offset);

        ArchiveException Corrupt(string message) => Damage.Corrupt(message, block.Offset);
    }

    /// <summary>
    /// Whether a method notices when it is given noise, so that decoding to the end is itself a check.
    /// </summary>
    public static bool ChecksItself(Method method) => method
        is Method.Lzma or Method.Lzma2 or Method.Deflate or Method.Deflate64
            or Method.Bzip2 or Method.Zstd or Method.Lz4;

    /// <summary>Opens a coder of a block in which no problem was found. The inputs stay the caller's.</summary>
    public static Stream Open(
        Coder coder, PeekStream[] inputs, Func<AesProperties, byte[]>? keyFor, FormatContext context)
    {
        PeekStream input = inputs[0];
        if (CodecOf(coder) is { } codec)
            return codec.Open(input, context, coder.Size);
        return coder.Method switch
        {
            Method.Copy => input,
            Method.Ppmd => PpmdDecoder.VariantH(input, coder.Properties.Span, coder.Size, context),
            Method.Brotli => new BrotliFrames(input, context),
            Method.Bcj2 => new Bcj2Decoder(inputs, coder.Size),
            Method.Aes => Decrypt(input, AesProperties.Parse(coder.Properties), keyFor!),
            _ => new FilterStream(input, FilterOf(coder), leaveOpen: true),
        };
    }

    /// <summary>The number that xz has for a filter, to which 7z may give a longer one.</summary>
    public static long FilterId(Method method) => method switch
    {
        Method.X86 => Filter.X86,
        Method.PowerPC => Filter.PowerPC,
        Method.Itanium => Filter.Itanium,
        Method.Arm => Filter.Arm,
        Method.ArmThumb => Filter.ArmThumb,
        Method.Sparc => Filter.Sparc,
        _ => (long)method,
    };

    private static Codec? CodecOf(Coder coder) => coder.Method switch
    {
        Method.Lzma => Codec.Lzma(coder.Properties),
        Method.Lzma2 => Codec.Lzma2(coder.Properties),
        Method.Deflate => Codec.Deflate,
        Method.Deflate64 => Codec.Deflate64,
        Method.Bzip2 => Codec.Bzip2,
        Method.Zstd => Codec.Zstd,
        Method.Lz4 => Codec.Lz4,
        _ => null,
    };

    private static Filter FilterOf(Coder coder) => coder.Method switch
    {
        Method.Swap2 => new SwapFilter(2),
        Method.Swap4 => new SwapFilter(4),
        _ => Filter.Create(FilterId(coder.Method), coder.Properties.Span)!,
    };

    private static AesCbcStream Decrypt(PeekStream input, AesProperties aes, Func<AesProperties, byte[]> keyFor) =>
        new(input, keyFor(aes), aes.Vector.Span);

    private static long Window(Coder coder) => (coder.Method, coder.Properties.Length) switch
    {
        (Method.Lzma, >= LzmaProperties.Size) =>
            Math.Min(coder.Size, LzmaProperties.DictionarySize(coder.Properties.Span)),
        (Method.Lzma2, 1) => Math.Min(coder.Size, Lzma2Decoder.DictionarySize(coder.Properties.Span[0])),
        (Method.Ppmd, >= PpmdDecoder.PropertiesSize) => PpmdDecoder.MemorySize(coder.Properties.Span),
        _ => 0,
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
