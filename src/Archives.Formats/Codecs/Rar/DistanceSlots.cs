using System.Runtime.CompilerServices;

namespace Archives.Formats.Codecs.Rar;

/// <summary>The distances of RAR 2.0 and 2.9. A slot is a range of them, and some bits choose within it.</summary>
internal static class DistanceSlots
{
    private static readonly int[] Starts = StartsOf(Bits);

    /// <summary>How many bits follow each slot. RAR 2.0 has only the first 48.</summary>
    public static ReadOnlySpan<byte> Bits =>
    [
        0, 0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 8, 9, 9, 10, 10, 11, 11, 12, 12, 13, 13,
        14, 14, 15, 15, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 16,
        18, 18, 18, 18, 18, 18, 18, 18, 18, 18, 18, 18,
    ];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Start(int slot) => Starts[slot];

    /// <summary>Reads the distance of a match of two bytes, which has eight slots of its own.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int ReadForPair(ref BitCursor bits, int slot)
    {
        ReadOnlySpan<byte> starts = [1, 5, 9, 17, 33, 65, 129, 193];
        ReadOnlySpan<byte> counts = [2, 2, 3, 4, 5, 6, 6, 6];
        return starts[slot] + bits.Read(counts[slot]);
    }

    /// <summary>A short match does not pay at a long distance, so lengths there start higher.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int LengthBonus(long distance) => (distance >= 0x2000 ? 1 : 0) + (distance >= 0x4_0000 ? 1 : 0);

    private static int[] StartsOf(ReadOnlySpan<byte> bits)
    {
        int[] starts = new int[bits.Length];
        starts[0] = 1;
        for (int slot = 1; slot < starts.Length; slot++)
            starts[slot] = starts[slot - 1] + (1 << bits[slot - 1]);
        return starts;
    }
}
