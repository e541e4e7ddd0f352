namespace Archives.Formats.Codecs.Lzx;

/// <summary>
/// LZX as WIM and NTFS's compressed system files have it: each chunk is one frame that stands alone. It has no end
/// mark, so the output must have exactly the chunk's size.
/// </summary>
internal static class LzxCodec
{
    public const int LargestChunk = 1 << LzxDecoder.MostWindowBits;

    /// <summary>For spans.</summary>
    /// <param name="chunkSize">The size of a full chunk, which sets the window. It is usually 32 KiB.</param>
    public static Codec ForChunksOf(int chunkSize)
    {
        int windowBits = Math.Clamp(int.Log2(chunkSize), LzxDecoder.FewestWindowBits, LzxDecoder.MostWindowBits);
        return new(decode: (input, output) => Decode(input, output, windowBits));
    }

    private static DecodeResult Decode(ReadOnlySpan<byte> input, Span<byte> output, int windowBits)
    {
        var decoder = new LzxDecoder(windowBits, isWim: true);
        DecodeResult result = decoder.DecodeFrame(input, output, 0);
        int written = CallTranslation.Undo(output[..result.Written], output.Length, 0, decoder.TranslationSize);
        return result with { Written = written };
    }
}
