using System.Numerics;

namespace Archives.Formats.Codecs.Bzip2;

/// <summary>Reads the coded part of a block: the bytes in use, the selectors, the Huffman tables and the symbols.</summary>
internal static class BlockParser
{
    private const int MinTables = 2;
    private const int MaxTables = 6;
    private const int GroupsPerBatch = 32;

    /// <summary>Fills <paramref name="column"/>. Whatever the answer, it means nothing if <paramref name="bits"/> ends up past its end.</summary>
    public static Fault? Read(ref BitCursor bits, int[] rows, out LastColumn column)
    {
        Span<byte> alphabet = stackalloc byte[256];
        alphabet = alphabet[..ReadAlphabet(ref bits, alphabet)];
        column = new LastColumn(alphabet, rows);
        if (alphabet.IsEmpty)
            return Fault.Corrupt("A bzip2 block uses none of the 256 byte values.");

        int tableCount = (int)bits.Read(3);
        if (tableCount is < MinTables or > MaxTables)
            return Fault.Corrupt($"A bzip2 block has {tableCount} Huffman tables, not {MinTables} to {MaxTables}.");

        // No block needs more than 18,001 selectors, but lbzip2 adds some as padding, so any count that the field holds is taken.
        int selectorCount = (int)bits.Read(15);
        using var selectorBuffer = new PooledBuffer<byte>(selectorCount);
        using var tables = new PooledBuffer<HuffmanTable>(MaxTables);
        Span<byte> selectors = selectorBuffer.Array.AsSpan(0, selectorCount);
        return ReadSelectors(ref bits, selectors, tableCount)
            ?? ReadTables(ref bits, tables.Array.AsSpan(0, tableCount), alphabet.Length + 2)
            ?? ReadSymbols(ref bits, selectors, tables.Array, ref column);
    }

    /// <summary>
    /// Whether the coded part starts as an encoder writes it, with a code that leaves no bits unused.
    /// </summary>
    public static bool HasCompleteFirstCode(BitCursor bits)
    {
        const int MostUsualSelectors = 18_016;
        const int LargestUsualTable = 1024;
        Span<byte> lengths = stackalloc byte[256 + 2];
        int symbolCount = ReadAlphabet(ref bits, lengths) + 2;
        int tableCount = (int)bits.Read(3);
        int selectorCount = (int)bits.Read(15);
        if (symbolCount == 2 || tableCount is < MinTables or > MaxTables || selectorCount is 0 or > MostUsualSelectors)
            return false;

        // Each selector ends with a zero bit, so counting those passes them many times faster than reading them.
        int left = selectorCount;
        while (left > 0 && bits.Position < MostUsualSelectors * (MaxTables + 1))
        {
            int step = Math.Min(left, 56);
            left -= step - BitOperations.PopCount(bits.Read(step));
        }

        int end = (int)Math.Min(bits.Input.Length, (bits.Position / 8) + LargestUsualTable);
        var table = new BitCursor(bits.Input[..end], bits.Position);
        if (left > 0 || ReadLengths(ref table, lengths[..symbolCount]) is not null || table.IsPastEnd)
            return false;
        int unused = 1 << HuffmanTable.MaxLength;
        foreach (byte length in lengths[..symbolCount])
            unused -= 1 << (HuffmanTable.MaxLength - length);
        return unused == 0;
    }

    private static int ReadAlphabet(ref BitCursor bits, scoped Span<byte> alphabet)
    {
        int count = 0;
        ulong ranges = bits.Read(16);
        for (int range = 0; range < 16; range++)
        {
            ulong used = (ranges & (0x8000u >> range)) != 0 ? bits.Read(16) : 0;
            for (int value = range * 16; (ushort)used != 0; value++, used <<= 1)
            {
                if ((used & 0x8000) != 0)
                    alphabet[count++] = (byte)value;
            }
        }

        return count;
    }

    /// <summary>Each selector is a place, in unary, in a move-to-front list of the tables.</summary>
    private static Fault? ReadSelectors(ref BitCursor bits, Span<byte> selectors, int tableCount)
    {
        uint list = 0x543210;
        foreach (ref byte selector in selectors)
        {
            int place = BitOperations.LeadingZeroCount(~bits.Peek());
            if (place >= tableCount)
                return Fault.Corrupt($"A selector of a bzip2 block names a Huffman table beyond its {tableCount}.");
            bits.Position += place + 1;
            uint before = (1u << (4 * place)) - 1;
            selector = (byte)((list >> (4 * place)) & 0xF);
            list = (list & (~before << 4)) | ((list & before) << 4) | selector;
        }

        return null;
    }

    private static Fault? ReadTables(ref BitCursor bits, Span<HuffmanTable> tables, int symbolCount)
    {
        Span<byte> lengths = stackalloc byte[symbolCount];
        foreach (ref HuffmanTable table in tables)
        {
            if (ReadLengths(ref bits, lengths) is { } fault)
                return fault;
            table.Build(lengths);
        }

        return null;
    }

    /// <summary>
    /// Each length is coded as steps from the one before: 10 adds one, 11 takes one away, 0 ends the steps.
    /// </summary>
    private static Fault? ReadLengths(ref BitCursor bits, scoped Span<byte> lengths)
    {
        int length = (int)bits.Read(5);
        for (int symbol = 0; symbol < lengths.Length;)
        {
            if (length is < 1 or > HuffmanTable.MaxLength)
            {
                return Fault.Corrupt(
                    $"A Huffman code of a bzip2 block has {length} bits, not 1 to {HuffmanTable.MaxLength}.");
            }

            if (bits.Read(1) == 0)
                lengths[symbol++] = (byte)length;
            else
                length += bits.Read(1) == 0 ? 1 : -1;
        }

        return null;
    }

    private static Fault? ReadSymbols(ref BitCursor bits, ReadOnlySpan<byte> selectors, HuffmanTable[] tables, ref LastColumn column)
    {
        Span<ushort> batch = stackalloc ushort[GroupsPerBatch * HuffmanTable.GroupSize];
        int filled = 0;
        foreach (byte selector in selectors)
        {
            int count = tables[selector].DecodeGroup(ref bits, batch[filled..]);
            if (count < 0 || bits.IsPastEnd)
                return Fault.Corrupt("A bzip2 block holds a Huffman code that its table does not define.");

            filled += count;
            bool isLast = count < HuffmanTable.GroupSize;
            if (!isLast && filled < batch.Length)
                continue;
            if (!column.Append(batch[..filled]))
                return Fault.Corrupt($"A bzip2 block holds more than {Framing.MaxBlockSize} bytes, the most that the format allows.");
            if (isLast)
                return null;
            filled = 0;
        }

        return Fault.Corrupt($"A bzip2 block goes on after the last of its {selectors.Length} selectors.");
    }
}
