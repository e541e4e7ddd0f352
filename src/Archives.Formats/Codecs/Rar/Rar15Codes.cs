namespace Archives.Formats.Codecs.Rar;

/// <summary>The fixed codes of RAR 1.5.</summary>
internal static class Rar15Codes
{
    /// <summary>The kind of near match whose code exists only while <c>allowsDistant</c> is set.</summary>
    public const int DistantMatch = 14;

    private static readonly string[] KindsAmongShort =
    [
        "0", "101", "1101", "1110", "11110", "111110", "1111110", "11111110", "11111111",
        "1100", "1000", "10010", "100110", "100111",
    ];

    private static readonly string[] KindsAmongLong =
    [
        "00", "010", "011", "101", "1101", "1110", "11110", "111110", "111111",
        "1100", "1000", "10010", "100110", "100111",
    ];

    private static readonly byte[] KindTableAmongShort = TableOf(KindsAmongShort);
    private static readonly byte[] KindTableAmongLong = TableOf(KindsAmongLong);

    public static PrefixCode ShortLengths { get; } = PrefixCode.FromCounts(0, 2, 1, 2, 2, 4, 5, 4, 4, 8, 0, 224);

    public static PrefixCode LongLengths { get; } = PrefixCode.FromCounts(0, 0, 5, 2, 2, 4, 5, 4, 4, 8, 2, 220);

    /// <summary>Codes for 257 ranks, from one that favours the first few to one that is almost flat.</summary>
    public static PrefixCode[] Ranks { get; } =
    [
        PrefixCode.FromCounts(0, 0, 0, 8, 8, 8, 9, 0, 0, 0, 0, 224),
        PrefixCode.FromCounts(0, 0, 0, 0, 4, 40, 16, 16, 4, 0, 47, 130),
        PrefixCode.FromCounts(0, 0, 0, 0, 2, 5, 46, 64, 116, 24),
        PrefixCode.FromCounts(0, 0, 0, 0, 0, 2, 14, 202, 33, 6),
        PrefixCode.FromCounts(0, 0, 0, 0, 0, 0, 0, 255, 2),
    ];

    /// <summary>Reads the kind of a near match.</summary>
    /// <param name="bits">The input.</param>
    /// <param name="areLong">Whether near matches have been long of late.</param>
    /// <param name="allowsDistant">
    /// Whether the code 101 has a fourth bit, which is set for <see cref="DistantMatch"/>.
    /// </param>
    public static int ReadKind(ref BitCursor bits, bool areLong, bool allowsDistant)
    {
        int next = (int)(bits.Peek() >> 56);
        int entry = (areLong ? KindTableAmongLong : KindTableAmongShort)[next];
        bits.Skip(entry & 15);
        bool isSplit = allowsDistant && next >> 5 == 0b101;
        return isSplit && bits.Read(1) == 1 ? DistantMatch : entry >> 4;
    }

    /// <summary>
    /// For each byte that can come next: the kind in the high half, and its code's length in the low one.
    /// </summary>
    private static byte[] TableOf(string[] codes)
    {
        byte[] table = new byte[256];
        for (int kind = 0; kind < codes.Length; kind++)
        {
            int unused = 8 - codes[kind].Length;
            int first = Convert.ToInt32(codes[kind], 2) << unused;
            table.AsSpan(first, 1 << unused).Fill((byte)((kind << 4) | codes[kind].Length));
        }

        return table;
    }
}
