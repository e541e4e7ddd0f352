using System.Runtime.CompilerServices;

namespace Archives.Formats.Codecs.Rar;

/// <summary>A canonical Huffman code. It may leave bit patterns unused, and throws when one of those is met.</summary>
internal sealed class PrefixCode(int symbolCount)
{
    /// <summary>An entry is a symbol and, in its lowest bits, the length of its code.</summary>
    public const int SymbolShift = 4;

    public const int LengthMask = 15;

    private const int Longest = 15;
    private const int TableBits = 10;

    private readonly ushort[] _symbolsByCode = new ushort[symbolCount];

    /// <summary>For each length, the first pattern of 15 bits that no code of that length or less begins.</summary>
    private readonly int[] _ends = new int[Longest + 1];

    /// <summary>For each length, where its codes start among the sorted symbols.</summary>
    private readonly int[] _starts = new int[Longest + 2];

    /// <summary>The entries of the short codes by their first bits, and 0 for the others.</summary>
    private ShortCodes _table;

    /// <summary>A code that gives its symbols, in their order, so many codes of each length from 1 on.</summary>
    public static PrefixCode FromCounts(params int[] counts)
    {
        byte[] lengths = [.. counts.SelectMany((count, index) => Enumerable.Repeat((byte)(index + 1), count))];
        var code = new PrefixCode(lengths.Length);
        code.Build(lengths);
        return code;
    }

    /// <param name="lengths">The length of each symbol's code, or 0 if it has none.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Build(ReadOnlySpan<byte> lengths)
    {
        Span<int> counts = stackalloc int[Longest + 1];
        foreach (byte length in lengths)
            counts[length]++;
        int used = 0;
        for (int length = 1; length <= Longest; length++)
            used += counts[length] << (Longest - length);
        if (used > 1 << Longest)
            throw Damage.Corrupt("A Huffman table has more codes than its lengths allow.");

        for (int length = 1; length <= Longest; length++)
        {
            _ends[length] = _ends[length - 1] + (counts[length] << (Longest - length));
            _starts[length + 1] = _starts[length] + counts[length];
        }

        Span<int> next = counts;
        _starts.AsSpan(0, next.Length).CopyTo(next);
        for (int symbol = 0; symbol < lengths.Length; symbol++)
        {
            if (lengths[symbol] != 0)
                _symbolsByCode[next[lengths[symbol]]++] = (ushort)symbol;
        }

        Span<ushort> unfilled = _table;
        foreach (ushort symbol in _symbolsByCode.AsSpan(0, _starts[TableBits + 1]))
        {
            int patterns = 1 << (TableBits - lengths[symbol]);
            unfilled[..patterns].Fill((ushort)((symbol << SymbolShift) | lengths[symbol]));
            unfilled = unfilled[patterns..];
        }

        unfilled.Clear();
    }

    /// <summary>The entry of the code at the top of <paramref name="bits"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Look(ulong bits)
    {
        int entry = _table[(int)(bits >> (64 - TableBits)) & ((1 << TableBits) - 1)];
        return entry != 0 ? entry : LookAmongLong((int)(bits >> (64 - Longest)));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private int LookAmongLong(int pattern)
    {
        for (int length = TableBits + 1; length <= Longest; length++)
        {
            if (pattern >= _ends[length])
                continue;
            int rank = (pattern - _ends[length - 1]) >> (Longest - length);
            return (_symbolsByCode[_starts[length] + rank] << SymbolShift) | length;
        }

        throw Damage.Corrupt("The compressed data has a code that is not in its Huffman table.");
    }

    [InlineArray(1 << TableBits)]
    private struct ShortCodes
    {
        private ushort _entry;
    }
}
