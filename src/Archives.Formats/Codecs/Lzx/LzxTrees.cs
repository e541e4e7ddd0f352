using System.Runtime.CompilerServices;

namespace Archives.Formats.Codecs.Lzx;

/// <summary>The codes of an LZX block. Their lengths are stored as changes to those of the block before.</summary>
internal struct LzxTrees(int positionSlots)
{
    public const int Literals = 256;
    public const int LengthSymbols = 249;
    public const int AlignedSymbols = 8;

    private const int PretreeSymbols = 20, FewZeros = 17, ManyZeros = 18, SameLengths = 19;
    private const int LengthModulus = 17;

    // Microsoft's decoder lets a run pass the end of its range, and some writers rely on that.
    private const int LongestRun = 51;

    public HuffmanCode Main;
    public HuffmanCode Length;
    public HuffmanCode Aligned;

    private HuffmanCode _pretree;
    private Lengths _mainLengths;
    private Lengths _lengthLengths;

    public bool TryReadAligned(ref WordBitReader reader) => TryReadPlain(ref reader, ref Aligned, AlignedSymbols, 3);

    public bool TryReadMainAndLength(ref WordBitReader reader)
    {
        int matchSymbols = positionSlots * 8;
        return TryReadChanges(ref reader, _mainLengths, Literals)
            && TryReadChanges(ref reader, _mainLengths[Literals..], matchSymbols)
            && TryReadChanges(ref reader, _lengthLengths, LengthSymbols)
            && Main.TryBuild(_mainLengths[..(Literals + matchSymbols)])
            && Length.TryBuild(_lengthLengths[..LengthSymbols]);
    }

    private static bool TryReadPlain(ref WordBitReader reader, ref HuffmanCode code, int count, int bitsEach)
    {
        Span<byte> lengths = stackalloc byte[count];
        foreach (ref byte length in lengths)
            length = (byte)reader.Read(bitsEach);
        return code.TryBuild(lengths);
    }

    private bool TryReadChanges(ref WordBitReader reader, scoped Span<byte> lengths, int count)
    {
        if (!TryReadPlain(ref reader, ref _pretree, PretreeSymbols, 4))
            return false;
        for (int index = 0; index < count;)
        {
            reader.Refill();
            int symbol = _pretree.Take(ref reader);
            int run = symbol switch
            {
                FewZeros => 4 + reader.Take(4),
                ManyZeros => 20 + reader.Take(5),
                SameLengths => 4 + reader.Take(1),
                _ => 1,
            };
            int change = symbol switch
            {
                FewZeros or ManyZeros => lengths[index],
                SameLengths => _pretree.Take(ref reader),
                _ => symbol,
            };
            if (change > LengthModulus)
                return false;

            byte length = (byte)((lengths[index] - change + LengthModulus) % LengthModulus);
            for (; run > 0; run--)
                lengths[index++] = length;
        }

        return true;
    }

    [InlineArray(HuffmanCode.MostSymbols + LongestRun)]
    private struct Lengths
    {
        private byte _first;
    }
}
