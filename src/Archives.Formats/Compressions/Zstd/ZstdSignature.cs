using Archives.Formats.Codecs.Zstd;

namespace Archives.Formats.Compressions.Zstd;

/// <summary>
/// Confirms a zstd frame amid other bytes. Its header has no checksum, and a block decodes only as a whole. So a light
/// block is decoded, and a heavy one is judged by whether its sizes fit together (RFC 8878, 3.1.1.3).
/// </summary>
internal static class ZstdSignature
{
    private const int MostPlainBlocks = 32;

    // Encoders cut content that does not shrink at multiples of this.
    private const int RoundBlock = 8 << 10;

    private const int MostTrialLiterals = 8 << 10;
    private const int MostTrialSequences = 1024;
    private const int TrialWindow = 2 * ZstdBlockHeader.LargestBlock;

    private const int RawLiterals = 0;
    private const int RunLiterals = 1;
    private const int HuffmanLiterals = 2;
    private const int ShortestMatch = 3;

    public static bool Confirm(ReadOnlySpan<byte> content)
    {
        if (!ZstdFrameHeader.TryParseUsual(content, out ZstdFrameHeader frame, out int headerSize))
            return false;
        if (frame.Window > ZstdContext.LargestWindow)
            return false;

        ReadOnlySpan<byte> blocks = content[headerSize..];
        int at = 0;
        ulong decoded = 0;
        for (int count = 0; count < MostPlainBlocks; count++)
        {
            if (ReadBlockHeader(blocks, at, frame) is not { Size: > 0 } block)
                return false;
            ReadOnlySpan<byte> data = blocks[(at + ZstdBlockHeader.Length)..];
            data = data[..Math.Min(data.Length, block.StoredSize)];
            at += ZstdBlockHeader.Length + block.StoredSize;
            if (block.Type == ZstdBlockType.Compressed)
                return IsCompressedBlock(data, block, blocks, at, frame);

            decoded += (ulong)block.Size;
            if (block.IsLast && decoded == frame.ContentSize)
                return true;
            if (block.IsLast)
                return count == 0 && frame.HasChecksum && HasChecksum(data, blocks[Math.Min(at, blocks.Length)..]);
            if (decoded >= ZstdBlockHeader.LargestBlock)
            {
                bool endsInPlace = at >= blocks.Length || ReadBlockHeader(blocks, at, frame) is not null;
                return block.Size % RoundBlock == 0 && endsInPlace;
            }
        }

        return false;
    }

    private static ZstdBlockHeader? ReadBlockHeader(ReadOnlySpan<byte> blocks, int at, ZstdFrameHeader frame)
    {
        if (blocks.Length - at < ZstdBlockHeader.Length)
            return null;
        var block = ZstdBlockHeader.Parse(blocks[at..]);
        bool fits = block.Size <= ZstdBlockHeader.LargestBlock && (ulong)block.Size <= frame.Window;
        return fits && block.Type != ZstdBlockType.Reserved ? block : null;
    }

    private static bool HasChecksum(ReadOnlySpan<byte> data, ReadOnlySpan<byte> trailer) =>
        Checksum.Matches(new FieldReader(trailer).UInt32(), (uint)Xxh64.Of(data));

    /// <param name="data">As much of the block as there is.</param>
    /// <param name="block">Its header.</param>
    /// <param name="blocks">The frame from its first block on.</param>
    /// <param name="end">Where among them this block ends.</param>
    /// <param name="frame">The frame's header.</param>
    private static bool IsCompressedBlock(
        ReadOnlySpan<byte> data, ZstdBlockHeader block, ReadOnlySpan<byte> blocks, int end, ZstdFrameHeader frame)
    {
        if (ReadLiterals(data) is not { } literals || literals.End >= block.Size)
            return false;
        if (HasEvenStreams(data, literals))
            return true;
        if (data.Length < block.Size || CountSequences(data[literals.End..]) is not { } sequences)
            return false;
        if (literals.Count <= MostTrialLiterals && sequences <= MostTrialSequences)
            return Decodes(blocks[..end]);

        long leastContent = literals.Count + ((long)sequences * ShortestMatch);
        bool contentFits = leastContent <= ZstdBlockHeader.LargestBlock && (ulong)leastContent <= frame.Window;
        bool endsInPlace = block.IsLast
            ? frame.ContentSize is null or <= TrialWindow
            : ReadBlockHeader(blocks, end, frame) is not null;
        return contentFits && endsInPlace;
    }

    /// <summary>3.1.1.3.1.1. The first compressed block of a frame cannot reuse a Huffman tree.</summary>
    private static Literals? ReadLiterals(ReadOnlySpan<byte> data)
    {
        if (data is not [byte first, ..])
            return null;
        int type = first & 3;
        int format = (first >> 2) & 3;
        var fields = new FieldReader(data);
        if (type is RawLiterals or RunLiterals)
        {
            int length = format switch { 1 => 2, 3 => 3, _ => 1 };
            int count = (int)fields.Unsigned(length) >> (length == 1 ? 3 : 4);
            return new Literals(count, length, type == RunLiterals ? 1 : count, HasFourStreams: false);
        }

        int headerLength = Math.Max(3, format + 2);
        int width = (4 * headerLength) - 2;
        ulong sizes = fields.Unsigned(headerLength) >> 4;
        int decodedSize = (int)(sizes & ((1u << width) - 1));
        var literals = new Literals(decodedSize, headerLength, (int)(sizes >> width), format > 0);
        bool shrinks = literals.StoredSize < literals.Count && literals.Count <= ZstdBlockHeader.LargestBlock;
        return type == HuffmanLiterals && shrinks ? literals : null;
    }

    /// <summary>
    /// Four streams each hold a quarter of the literals, so their sizes (3.1.1.3.1.6) are much alike.
    /// </summary>
    private static bool HasEvenStreams(ReadOnlySpan<byte> data, Literals literals)
    {
        const int ShortestStream = 32;
        if (!literals.HasFourStreams)
            return false;
        var fields = new FieldReader(data);
        fields.Bytes(literals.Start);

        // 4.2.1.1: the tree's first byte gives its size, or else the number of its four-bit weights.
        int tree = fields.Byte();
        fields.Bytes(tree < 128 ? tree : (tree - 126) / 2);
        Span<int> sizes = [fields.UInt16(), fields.UInt16(), fields.UInt16(), 0];
        int total = literals.End - (data.Length - fields.Rest.Length);
        sizes[3] = total - sizes[0] - sizes[1] - sizes[2];
        int quarter = total / 4;
        return quarter >= ShortestStream && !sizes.ContainsAnyExceptInRange(quarter * 3 / 4, quarter * 5 / 4);
    }

    /// <summary>3.1.1.3.2.1. Null if the section cannot be that of a frame's first compressed block.</summary>
    private static int? CountSequences(ReadOnlySpan<byte> section)
    {
        const int RepeatMode = 3;
        const int MostBytesPerSequence = 12;
        const int LargestTables = 256;
        var fields = new FieldReader(section);
        int first = fields.Byte();
        if (first == 0)
            return fields.Rest.IsEmpty ? 0 : null;

        int count = first switch
        {
            < 128 => first,
            < 255 => ((first - 128) << 8) + fields.Byte(),
            _ => fields.UInt16() + 0x7F00,
        };
        int modes = fields.Byte();
        bool repeatsTable = modes >> 6 == RepeatMode || ((modes >> 4) & 3) == RepeatMode
            || ((modes >> 2) & 3) == RepeatMode;
        bool hasEndMark = fields.Rest is [.., not 0];
        bool fits = fields.Rest.Length <= LargestTables + (count * MostBytesPerSequence);
        return (modes & 3) == 0 && !repeatsTable && hasEndMark && fits ? count : null;
    }

    private static bool Decodes(ReadOnlySpan<byte> blocks)
    {
        using var output = new PooledBuffer<byte>(TrialWindow);
        var state = ZstdContext.Rent();
        int written = 0;
        string? failure = state.Begin(TrialWindow) ?? state.Decode(blocks, output.Array, out _, out written);
        state.Return();
        return failure is null && written > 0;
    }

    /// <summary>How many literals a block has, and where in it they are stored.</summary>
    private readonly record struct Literals(int Count, int Start, int StoredSize, bool HasFourStreams)
    {
        public int End => Start + StoredSize;
    }
}
