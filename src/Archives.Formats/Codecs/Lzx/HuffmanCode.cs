using System.Runtime.CompilerServices;

namespace Archives.Formats.Codecs.Lzx;

/// <summary>
/// A canonical Huffman code of LZX or XPRESS. Short codes are looked up in a table, and the rare long ones are found
/// by comparing with the last code of each length (Moffat and Turpin, 1997).
/// </summary>
internal struct HuffmanCode
{
    /// <summary>The symbol for bits that are no code. It is larger than any real one.</summary>
    public const int Invalid = 1023;

    public const int MostSymbols = 656;

    private const int LongestCode = 16;
    private const int TableBits = 11;

    // An entry holds a symbol above the length of its code. It is 0 for a code that is longer than the index.
    private const int SymbolShift = 6, LengthMask = (1 << SymbolShift) - 1;

    private Table _table;
    private Symbols _sorted;

    // For each length: the first pattern of 16 bits behind its codes, and the place behind its symbols in _sorted.
    private PerLength _limits;
    private PerLength _ends;

    /// <summary>Builds the code from lengths of at most 16. It may be incomplete, or empty.</summary>
    /// <returns>False if there are more codes than fit.</returns>
    public bool TryBuild(ReadOnlySpan<byte> lengths)
    {
        PerLength counts = default;
        foreach (byte length in lengths)
            counts[length]++;
        for (int length = 1, place = 0; length <= LongestCode; length++)
        {
            _ends[length] = place;
            _limits[length] = _limits[length - 1] + (counts[length] << (LongestCode - length));
            place += counts[length];
        }

        if (_limits[LongestCode] > 1 << LongestCode)
            return false;
        for (int symbol = 0; symbol < lengths.Length; symbol++)
        {
            if (lengths[symbol] != 0)
                _sorted[_ends[lengths[symbol]]++] = (ushort)symbol;
        }

        Span<ushort> rest = _table;
        foreach (ushort symbol in _sorted[.._ends[TableBits]])
        {
            int count = 1 << (TableBits - lengths[symbol]);
            rest[..count].Fill((ushort)((symbol << SymbolShift) | lengths[symbol]));
            rest = rest[count..];
        }

        rest.Clear();
        return true;
    }

    /// <summary>Takes a symbol from a reader that has 16 bits loaded.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly int Take(ref WordBitReader reader)
    {
        int entry = _table[(int)(reader.Bits >> (64 - TableBits))];
        if (entry == 0)
            entry = FindLong((int)(reader.Bits >> (64 - LongestCode)));
        reader.Skip(entry & LengthMask);
        return entry >> SymbolShift;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly int FindLong(int pattern)
    {
        for (int length = TableBits + 1; length <= LongestCode; length++)
        {
            if (pattern >= _limits[length])
                continue;
            int place = _ends[length] + ((pattern - _limits[length]) >> (LongestCode - length));
            return (_sorted[place] << SymbolShift) | length;
        }

        return Invalid << SymbolShift;
    }

    [InlineArray(1 << TableBits)]
    private struct Table
    {
        private ushort _first;
    }

    [InlineArray(MostSymbols)]
    private struct Symbols
    {
        private ushort _first;
    }

    [InlineArray(LongestCode + 1)]
    private struct PerLength
    {
        private int _first;
    }
}
