namespace Archives.Formats.Containers.Zip;

/// <summary>Method 6 (5.3): literals and matches, coded by two or three Shannon-Fano trees.</summary>
internal sealed class ImplodeDecoder(PeekStream source, long? size, ZipFlags flags, CancellationToken token)
    : EarlyDecoder(source, size, token)
{
    private const int LongestCode = 16;
    private const int MatchSymbols = 64;

    private Tree? _literals;
    private Tree? _lengths;
    private Tree? _distances;

    protected override void Step()
    {
        if (_lengths is null || _distances is null)
        {
            _literals = (flags & ZipFlags.ImplodeLiteralTree) != 0 ? ReadTree(256) : null;
            _lengths = ReadTree(MatchSymbols);
            _distances = ReadTree(MatchSymbols);
        }
        else if (Bits(1) == 1)
        {
            Put(_literals is null ? Bits(8) : Decode(_literals));
        }
        else
        {
            int lowBits = (flags & ZipFlags.ImplodeLargeWindow) != 0 ? 7 : 6;
            int distance = Bits(lowBits) + (Decode(_distances) << lowBits) + 1;
            int length = Decode(_lengths);
            if (length == MatchSymbols - 1)
                length += Bits(8);
            Copy(distance, length + (_literals is null ? 2 : 3));
        }
    }

    // 5.3.7: the number of runs, then a byte for each with the code length below and the number of symbols above, all
    // less one.
    private Tree ReadTree(int symbols)
    {
        var lengths = new List<int>(symbols);
        for (int runs = Bits(8) + 1; runs > 0; runs--)
        {
            int length = Bits(4) + 1;
            lengths.AddRange(Enumerable.Repeat(length, Bits(4) + 1));
        }

        if (lengths.Count != symbols || lengths.Sum(length => 1 << (LongestCode - length)) != 1 << LongestCode)
        {
            Fail($"A tree of the imploded data is no complete code for {symbols} symbols; "
                + $"it has lengths for {lengths.Count}.");
        }

        int[] counts = new int[LongestCode + 1];
        foreach (int length in lengths)
            counts[length]++;
        return new Tree(counts, [.. Enumerable.Range(0, lengths.Count).OrderBy(symbol => lengths[symbol])]);
    }

    // The codes that 5.3.8 builds are the canonical Huffman codes with every bit inverted.
    private int Decode(Tree tree)
    {
        int rank = 0, shorter = 0;
        for (int length = 1; length <= LongestCode && !HasStopped; length++)
        {
            rank = (rank << 1) | (Bits(1) ^ 1);
            if (rank < tree.Counts[length])
                return tree.Symbols[shorter + rank];
            rank -= tree.Counts[length];
            shorter += tree.Counts[length];
        }

        return 0;
    }

    /// <summary>How many codes have each length, and the symbols from the shortest code to the longest.</summary>
    private sealed record Tree(int[] Counts, int[] Symbols);
}
