using Archives.Formats.Codecs.Lzfse;
using K4os.Compression.LZ4;

namespace Archives.Formats.Codecs.Lz4;

/// <summary>One block as lz4_Block_format.md lays it out. It has no end mark, and ends where the input does.</summary>
internal static class Lz4Block
{
    private const int ShortestMatch = 4;

    private static readonly Fault EndsEarly = Fault.Truncated("The LZ4 block ends early.");

    public static DecodeResult Decode(ReadOnlySpan<byte> input, Span<byte> output)
    {
        // The library takes a match at distance 0, which leaves bytes as they are. These must not be the pool's.
        output = output[..(int)Math.Min(output.Length, (long)input.Length * Lz4Decoder.LargestRatio)];
        output.Clear();
        int written = LZ4Codec.Decode(input, output);
        return written > 0 ? new(DecodeStatus.Done, input.Length, written) : DecodeSoundPart(input, output, 0);
    }

    /// <summary>Decodes as far as the sequences are sound and the output has room. The library does not tell.</summary>
    /// <param name="input">The block.</param>
    /// <param name="output">Earlier content that matches may repeat, and then the room.</param>
    /// <param name="history">The length of that earlier content, which does not count as written.</param>
    public static DecodeResult DecodeSoundPart(ReadOnlySpan<byte> input, Span<byte> output, int history)
    {
        ReadOnlySpan<byte> rest = input;
        var writer = new MatchWriter(output, history);
        Fault? fault = DecodeSequences(ref rest, ref writer);
        int consumed = input.Length - rest.Length;
        int written = (fault == Fault.OutputFull ? output.Length : writer.Position) - history;
        return fault?.ToResult(consumed, written) ?? new(DecodeStatus.Done, consumed, written);
    }

    /// <summary>Finds the end of a block that other bytes may follow, by adding up its sequences.</summary>
    /// <param name="input">The block and whatever follows it.</param>
    /// <param name="size">How many bytes the block is said to give.</param>
    /// <returns>How many bytes of the input it takes to reach the size, and how many they decode to.</returns>
    public static (int Packed, long Decoded) Measure(ReadOnlySpan<byte> input, long size)
    {
        ReadOnlySpan<byte> rest = input;
        long decoded = 0;
        while (rest is [byte token, .. var literals] && Lz4Decoder.TryLength(ref literals, token >> 4, out int count))
        {
            count = Math.Min(count, literals.Length);
            decoded += count;
            rest = literals[count..];
            if (decoded >= size)
                return (input.Length - rest.Length, decoded);
            if (!TryReadMatch(ref rest, token, out _, out int length))
                break;
            decoded += length;
        }

        return (input.Length, decoded);
    }

    /// <summary>A sequence is a token, literals, and a match. The last one has no match.</summary>
    private static Fault? DecodeSequences(ref ReadOnlySpan<byte> input, ref MatchWriter writer)
    {
        while (input is [byte token, .. var literals])
        {
            if (!Lz4Decoder.TryLength(ref literals, token >> 4, out int stated))
                break;
            int count = Math.Min(stated, literals.Length);
            input = literals[count..];
            bool isLast = stated == literals.Length;
            bool hasMatch = TryReadMatch(ref input, token, out int distance, out int length);
            if (hasMatch && writer.Reaches(count, length, distance))
            {
                if (!writer.TryAppend(literals, count, length, distance))
                    return Fault.OutputFull;
                continue;
            }

            if (!writer.TryAppend(literals, count, matchLength: 0, distance: 0))
                return Fault.OutputFull;
            if (hasMatch)
                return MatchWriter.BadDistance("LZ4", distance, writer.Position);
            return isLast ? null : EndsEarly;
        }

        return EndsEarly;
    }

    private static bool TryReadMatch(ref ReadOnlySpan<byte> input, byte token, out int distance, out int length)
    {
        distance = 0;
        length = 0;
        if (input is not [byte low, byte high, .. var rest] || !Lz4Decoder.TryLength(ref rest, token & 15, out length))
            return false;
        input = rest;
        distance = low | (high << 8);
        length += ShortestMatch;
        return true;
    }
}
