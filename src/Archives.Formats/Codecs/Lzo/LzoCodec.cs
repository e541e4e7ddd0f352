using System.Runtime.CompilerServices;
using Archives.Formats.Codecs.Lzfse;

namespace Archives.Formats.Codecs.Lzo;

/// <summary>
/// LZO1X, as Documentation/staging/lzo.rst of Linux describes its version 0. An instruction is a run of literals, or a
/// match that up to three literals follow.
/// </summary>
internal static class LzoCodec
{
    /// <summary>Each further byte of a length adds at most this much.</summary>
    public const int LargestRatio = 255;

    // The first byte of each kind of instruction. Below these, the meaning depends on the literals before.
    private const int FarMatch = 16;
    private const int MiddleMatch = 32;
    private const int NearMatch = 64;

    // A first byte above this counts literals.
    private const int FirstRunBase = 17;
    private const int ShortestRun = 4;
    private const int FarBase = 16 << 10;
    private const int AfterRunBase = 2 << 10;

    // No output is as long, and adding to it cannot overflow.
    private const int MostLengthBytes = (1 << 30) / LargestRatio;

    private static readonly Fault EndsEarly = Fault.Truncated("The LZO data ends early.");

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static DecodeResult Decode(ReadOnlySpan<byte> input, Span<byte> output)
    {
        var writer = new MatchWriter(output, 0);
        int position = input is [> FirstRunBase, ..] ? 1 : 0;
        int count = position == 1 ? input[0] - FirstRunBase : 0;

        // Each round writes the literals that the last instruction announced, and then the next match.
        while (count < input.Length - position)
        {
            int next = position + count;
            int code = input[next++];
            if (code < FarMatch && count == 0)
            {
                count = ReadLength(input, ref next, code, mask: 15) + 3;
                position = next;
                continue;
            }

            int length = ReadMatchLength(input, ref next, code, count);
            bool hasWideDistance = code is >= FarMatch and < NearMatch;
            int end = next + (hasWideDistance ? 2 : 1);
            if (end > input.Length)
                break;
            int operand = hasWideDistance ? input[next] | (input[next + 1] << 8) : input[next];
            int distance = DistanceOf(code, operand, count);
            bool isEnd = distance == FarBase && code < MiddleMatch;
            if (isEnd || !writer.Reaches(count, length, distance))
            {
                Fault? fault = isEnd ? null : MatchWriter.BadDistance("LZO", distance, writer.Position + count);
                return Finish(writer, input.Slice(position, count), end, fault);
            }

            if (!writer.TryAppend(input[position..], count, length, distance))
                return Fault.OutputFull.ToResult(position, output.Length);
            count = (hasWideDistance ? operand : code) & 3;
            position = end;
        }

        return Finish(writer, input.Slice(position, Math.Min(count, input.Length - position)), input.Length, EndsEarly);
    }

    /// <summary>Writes the literals that no match follows.</summary>
    private static DecodeResult Finish(MatchWriter writer, ReadOnlySpan<byte> literals, int consumed, Fault? fault)
    {
        if (!writer.TryAppend(literals, literals.Length, matchLength: 0, distance: 0))
            return Fault.OutputFull.ToResult(consumed, writer.Buffer.Length);
        return fault?.ToResult(consumed, writer.Position) ?? new(DecodeStatus.Done, consumed, writer.Position);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int ReadMatchLength(ReadOnlySpan<byte> input, ref int position, int code, int literals) =>
        code switch
        {
            >= NearMatch => (code >> 5) + 1,
            >= MiddleMatch => ReadLength(input, ref position, code, mask: 31) + 2,
            >= FarMatch => ReadLength(input, ref position, code, mask: 7) + 2,
            _ => literals < ShortestRun ? 2 : 3,
        };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int DistanceOf(int code, int operand, int literals) => code switch
    {
        >= NearMatch => (operand << 3) + ((code >> 2) & 7) + 1,
        >= MiddleMatch => (operand >> 2) + 1,
        >= FarMatch => FarBase + ((code & 8) << 11) + (operand >> 2),
        _ => (operand << 2) + (code >> 2) + 1 + (literals < ShortestRun ? 0 : AfterRunBase),
    };

    /// <summary>A length whose bits in the instruction are all zero goes on in the next bytes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int ReadLength(ReadOnlySpan<byte> input, ref int position, int code, int mask)
    {
        if ((code & mask) != 0)
            return code & mask;
        int zeros = input[position..].IndexOfAnyExcept((byte)0);
        position = zeros < 0 ? input.Length : position + zeros + 1;
        return mask + (Math.Clamp(zeros, 0, MostLengthBytes) * LargestRatio) + input[position - 1];
    }
}
