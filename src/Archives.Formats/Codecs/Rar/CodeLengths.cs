namespace Archives.Formats.Codecs.Rar;

/// <summary>
/// Reads the code lengths of a block's Huffman tables, which are themselves written in a Huffman code.
/// </summary>
internal sealed class CodeLengths(PackedInput input, FormatContext context)
{
    private const int FirstRunSymbol = 16;
    private const int MostSymbols = 20;
    private const int WorkPerLength = 8;

    private static readonly Run[] RunsOfRar20 = [new(true, 3, 2), new(false, 3, 3), new(false, 11, 7)];
    private static readonly Run[] Runs = [new(true, 3, 3), new(true, 11, 7), new(false, 3, 3), new(false, 11, 7)];

    private readonly PrefixCode _code = new(MostSymbols);

    /// <summary>Reads lengths as RAR 2.9 and 5 write them. Each is added to the one that is there, modulo 16.</summary>
    public void Update(Span<byte> lengths)
    {
        Span<byte> own = stackalloc byte[MostSymbols];
        for (int symbol = 0; symbol < own.Length;)
        {
            // A 15 is followed by a count. If that is not zero, the two stand for a run of zeros.
            int length = input.Read(4);
            int zeros = length == 15 ? input.Read(4) : 0;
            if (zeros == 0)
                own[symbol++] = (byte)length;
            else
                symbol += zeros + 2;
        }

        Update(lengths, own, Runs);
    }

    /// <summary>Reads lengths as RAR 2.0 writes them.</summary>
    public void UpdateForRar20(Span<byte> lengths)
    {
        Span<byte> own = stackalloc byte[FirstRunSymbol + RunsOfRar20.Length];
        foreach (ref byte length in own)
            length = (byte)input.Read(4);
        Update(lengths, own, RunsOfRar20);
    }

    private void Update(Span<byte> lengths, ReadOnlySpan<byte> own, Run[] runs)
    {
        context.Charge(lengths.Length * WorkPerLength, "Building Huffman tables");
        _code.Build(own);
        for (int index = 0; index < lengths.Length;)
        {
            int symbol = input.Read(_code);
            if (symbol < FirstRunSymbol)
            {
                lengths[index] = (byte)((lengths[index] + symbol) & 15);
                index++;
                continue;
            }

            Run run = runs[symbol - FirstRunSymbol];
            if (run.RepeatsLast && index == 0)
                throw Damage.Corrupt("A Huffman table starts by repeating a length.");
            int count = Math.Min(run.Shortest + input.Read(run.Bits), lengths.Length - index);
            lengths.Slice(index, count).Fill(run.RepeatsLast ? lengths[index - 1] : default);
            index += count;
        }
    }

    /// <summary>A run of zeros or of the last length.</summary>
    private readonly record struct Run(bool RepeatsLast, int Shortest, int Bits);
}
