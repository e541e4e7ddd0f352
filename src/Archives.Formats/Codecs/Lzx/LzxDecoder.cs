using System.Runtime.CompilerServices;

namespace Archives.Formats.Codecs.Lzx;

/// <summary>
/// The blocks of LZX ([MS-PATCH], without its extensions for deltas). The stream comes in frames, each of which starts
/// on a byte and has a known size. A block may span frames; a match may not.
/// </summary>
/// <remarks>A mutable struct, so that decoding a chunk allocates nothing.</remarks>
/// <param name="windowBits">From 15 to 21.</param>
/// <param name="isWim">Whether it is WIM's variant, which has no stream header and shorter block headers.</param>
internal struct LzxDecoder(int windowBits, bool isWim)
{
    public const int FewestWindowBits = 15, MostWindowBits = 21;

    private const int Verbatim = 1, AlignedOffset = 2, Uncompressed = 3;
    private const int DefaultBlockSize = 32 << 10, WimTranslationSize = 12_000_000;
    private const int ShortestMatch = 2, LongLength = 7, RecentOffsets = 3, AlignedBits = 3;

    // Any number of files may share a chunk of a WIM, so the work on its codes must be in proportion to its output.
    private const int FreeBlocks = 8, BytesPerBlock = 256;

    private readonly bool _isWim = isWim;
    private readonly int _blockSizeBits = isWim && windowBits == FewestWindowBits ? 16 : 24;
    private LzxTrees _trees = new(PositionSlots[windowBits - FewestWindowBits]);
    private bool _hasStarted = isWim;
    private int _blockType;
    private int _leftInBlock;
    private bool _hasPaddingByte;
    private (int First, int Second, int Third) _recent = (1, 1, 1);

    /// <summary>The bound for <see cref="CallTranslation"/>, or 0 if calls are not translated.</summary>
    public int TranslationSize { get; private set; } = isWim ? WimTranslationSize : 0;

    private static ReadOnlySpan<byte> PositionSlots => [30, 32, 34, 36, 38, 42, 50];

    /// <summary>For each position slot, how many bits follow it.</summary>
    private static ReadOnlySpan<byte> FooterBits =>
    [
        0, 0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 8, 9, 9, 10, 10, 11, 11, 12, 12, 13, 13, 14, 14,
        15, 15, 16, 16, 17, 17, 17, 17, 17, 17, 17, 17, 17, 17, 17, 17, 17, 17,
    ];

    /// <summary>The first distance of each position slot. The first three stand for recent ones instead.</summary>
    private static ReadOnlySpan<int> FirstDistances =>
    [
        0, 0, 0, 1, 2, 4, 6, 10, 14, 22, 30, 46, 62, 94, 126, 190, 254, 382, 510, 766, 1022, 1534, 2046, 3070, 4094,
        6142, 8190, 12286, 16382, 24574, 32766, 49150, 65534, 98302, 131070, 196606, 262142, 393214, 524286, 655358,
        786430, 917502, 1048574, 1179646, 1310718, 1441790, 1572862, 1703934, 1835006, 1966078,
    ];

    /// <param name="input">The frame.</param>
    /// <param name="output">Earlier output, then exactly the room for the frame.</param>
    /// <param name="start">Where the room starts.</param>
    public DecodeResult DecodeFrame(ReadOnlySpan<byte> input, Span<byte> output, int start)
    {
        var reader = new WordBitReader(input, 0);
        int position = start;
        int blocks = 0;
        string? damage = null;
        while (position < output.Length && damage is null && !reader.Overran)
        {
            if (_leftInBlock == 0)
            {
                blocks++;
                bool isFlood = _isWim && blocks > FreeBlocks + ((position - start) / BytesPerBlock);
                damage = isFlood ? "An LZX chunk has absurdly many blocks." : ReadBlockHeader(input, ref reader);
                continue;
            }

            int before = position;
            Span<byte> room = output[..(position + Math.Min(_leftInBlock, output.Length - position))];
            if (_blockType == Uncompressed)
                CopyUncompressed(input, ref reader, room, ref position);
            else
                damage = DecodeSymbols(ref reader, room, ref position);
            _leftInBlock -= position - before;
        }

        if (reader.Overran)
            return new(DecodeStatus.Truncated, input.Length, position - start, "The LZX data ends early.");

        // The padding of a block that ends with the frame may come here or in the next.
        if (_leftInBlock == 0 && reader.Unload(0) < input.Length)
            _hasPaddingByte = false;
        return new(damage is null ? DecodeStatus.Done : DecodeStatus.Corrupt, input.Length, position - start, damage);
    }

    private static void CopyUncompressed(
        ReadOnlySpan<byte> input, ref WordBitReader reader, Span<byte> output, ref int position)
    {
        int next = reader.Unload(0);
        reader.SkipBytes(output.Length - position);
        position += Buffered.Take(input, ref next, output[position..]);
    }

    private string? ReadBlockHeader(ReadOnlySpan<byte> input, ref WordBitReader reader)
    {
        if (_hasPaddingByte)
            reader.SkipBytes(1);
        if (!_hasStarted && reader.Read(1) == 1)
            TranslationSize = reader.Read(32);
        _hasStarted = true;

        _blockType = reader.Read(3);
        bool hasDefaultSize = _isWim && reader.Read(1) == 1;
        _leftInBlock = hasDefaultSize ? DefaultBlockSize : reader.Read(_blockSizeBits);
        _hasPaddingByte = _blockType == Uncompressed && int.IsOddInteger(_leftInBlock);
        switch (_blockType)
        {
            case Verbatim or AlignedOffset:
                bool isValid = (_blockType == Verbatim || _trees.TryReadAligned(ref reader))
                    && _trees.TryReadMainAndLength(ref reader);
                return isValid ? null : "An LZX block has invalid code lengths.";
            case Uncompressed:
                reader.SkipPadding();
                var fields = new FieldReader(input[Math.Min(reader.Unload(0), input.Length)..]);
                _recent = ((int)fields.UInt32(), (int)fields.UInt32(), (int)fields.UInt32());
                reader.SkipBytes(RecentOffsets * sizeof(uint));
                return null;
            default:
                return $"An LZX block has the invalid type {_blockType}.";
        }
    }

    /// <summary>Fills the output, unless the input ends or is damaged.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private string? DecodeSymbols(ref WordBitReader source, Span<byte> output, ref int end)
    {
        WordBitReader reader = source;
        int position = end;
        while (position < output.Length)
        {
            reader.Refill();
            int symbol = _trees.Main.Take(ref reader);
            if (symbol < LzxTrees.Literals)
            {
                if (reader.Overran)
                    break;
                output[position++] = (byte)symbol;
                continue;
            }

            int slot = (symbol - LzxTrees.Literals) >> 3;
            int length = symbol & LongLength;
            if (length == LongLength)
            {
                length += _trees.Length.Take(ref reader);
                reader.Refill();
            }

            if (length >= HuffmanCode.Invalid || (uint)slot >= (uint)FooterBits.Length)
                break;

            length += ShortestMatch;
            int distance = slot < RecentOffsets ? Reuse(slot) : Remember(ReadOffset(ref reader, slot));
            if (reader.Overran || !Matches.TryCopy(output, position, distance, length))
                break;
            position += length;
        }

        source = reader;
        end = position;
        return position == output.Length ? null : "The LZX data has an invalid code, or a match that does not fit.";
    }

    /// <returns>0 for an invalid code, which no match accepts.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly int ReadOffset(ref WordBitReader reader, int slot)
    {
        int bits = FooterBits[slot];
        if (_blockType != AlignedOffset || bits < AlignedBits)
            return FirstDistances[slot] + reader.Take(bits);
        int high = reader.Take(bits - AlignedBits) << AlignedBits;
        int low = _trees.Aligned.Take(ref reader);
        return low == HuffmanCode.Invalid ? 0 : FirstDistances[slot] + high + low;
    }

    /// <summary>A recent offset changes places with the first.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Reuse(int slot)
    {
        if (slot == 1)
            (_recent.First, _recent.Second) = (_recent.Second, _recent.First);
        else if (slot == 2)
            (_recent.First, _recent.Third) = (_recent.Third, _recent.First);
        return _recent.First;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Remember(int offset)
    {
        _recent = (offset, _recent.First, _recent.Second);
        return offset;
    }
}
