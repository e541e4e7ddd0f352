using System.Runtime.CompilerServices;
using Archives.Formats.Codecs.Lzx;

namespace Archives.Formats.Codecs.Xpress;

/// <summary>
/// XPRESS with Huffman codes ([MS-XCA] 2.2), as WIM and NTFS's compressed system files have it. Its end mark is also a
/// match, so the output must have exactly the chunk's size.
/// </summary>
internal static class XpressCodec
{
    /// <summary>After so many bytes, a new code follows.</summary>
    public const int BlockSize = 64 << 10;

    private const int Literals = 256, Symbols = 512, TableSize = Symbols / 2;
    private const int ShortestMatch = 3, LongLength = 15;

    /// <summary>For spans.</summary>
    public static Codec Huffman => field ??= new(decode: Decode);

    private static DecodeResult Decode(ReadOnlySpan<byte> input, Span<byte> output)
    {
        HuffmanCode code = default;
        Span<byte> lengths = stackalloc byte[Symbols];
        int next = 0;
        int position = 0;
        while (position < output.Length)
        {
            if (input.Length - next < TableSize)
                return CutShort(input, position);
            for (int index = 0; index < TableSize; index++)
            {
                lengths[2 * index] = (byte)(input[next + index] & 0xF);
                lengths[(2 * index) + 1] = (byte)(input[next + index] >> 4);
            }

            if (!code.TryBuild(lengths))
                return new(DecodeStatus.Corrupt, next, position, "An XPRESS block has invalid code lengths.");
            DecodeResult block = DecodeBlock(code, input, next + TableSize, output, position);
            if (block.Status != DecodeStatus.Done)
                return block;
            next = block.Consumed;
            position = block.Written;
        }

        return new(DecodeStatus.Done, input.Length, position);
    }

    /// <summary>The result counts from the start of both spans. The last match may reach past the block.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static DecodeResult DecodeBlock(
        in HuffmanCode code, ReadOnlySpan<byte> input, int next, Span<byte> output, int position)
    {
        var reader = new WordBitReader(input, next);
        int end = position + Math.Min(BlockSize, output.Length - position);
        while (position < end)
        {
            reader.Refill();
            int symbol = code.Take(ref reader);
            if (symbol < Literals && !reader.Overran)
            {
                output[position++] = (byte)symbol;
                continue;
            }

            int length = symbol & LongLength;
            if (length == LongLength)
            {
                // The bytes of a long length lie where a reader would be that keeps one whole word in reserve.
                (length, int size) = ReadLongLength(input, reader.Unload(keptWords: 1));
                if (size == 0)
                    return CutShort(input, position);
                reader.SkipBytes(size);
            }

            length += ShortestMatch;
            int distanceBits = (symbol >> 4) & 0xF;
            int distance = (1 << distanceBits) + reader.Take(distanceBits);
            if (reader.Overran)
                return CutShort(input, position);
            if (symbol == HuffmanCode.Invalid || !Matches.TryCopy(output, position, distance, length))
                return new(DecodeStatus.Corrupt, next, position, "The XPRESS data has an invalid code or match.");
            position += length;
        }

        return new(DecodeStatus.Done, reader.Unload(keptWords: 1), position);
    }

    /// <returns>The length, and how many bytes state it: none if they are cut off.</returns>
    private static (int Length, int Size) ReadLongLength(ReadOnlySpan<byte> input, int next)
    {
        ReadOnlySpan<byte> rest = input[Math.Min(next, input.Length)..];
        var fields = new FieldReader(rest);
        long length = LongLength + fields.Byte();
        if (length == LongLength + byte.MaxValue)
            length = fields.UInt16() is > 0 and ushort small ? small : fields.UInt32();
        return ((int)Math.Min(length, Array.MaxLength), fields.Overran ? 0 : rest.Length - fields.Rest.Length);
    }

    private static DecodeResult CutShort(ReadOnlySpan<byte> input, int written) =>
        new(DecodeStatus.Truncated, input.Length, written, "The XPRESS data ends early.");
}
