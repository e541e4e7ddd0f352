using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Archives.Pipeline;

/// <summary>
/// Eight sets of bytes, one for each bit, in a form that two shuffles test for 32 bytes at once. A byte is in a set if
/// the tables for its low and its high four bits both have that set's bit.
/// </summary>
internal sealed class NibbleTables
{
    private readonly byte[] _low = new byte[16];
    private readonly byte[] _high = new byte[16];

    // Roughly how often each value occurs in a mix of source text and programs, in percent.
    private static ReadOnlySpan<byte> LowShares => [24, 6, 6, 6, 7, 8, 4, 3, 5, 5, 3, 2, 4, 3, 5, 9];

    private static ReadOnlySpan<byte> HighShares => [20, 3, 15, 7, 9, 7, 19, 11, 2, 1, 1, 1, 1, 1, 1, 2];

    public Vector256<byte> Low => Vector256.Create(Vector128.Create(_low));

    public Vector256<byte> High => Vector256.Create(Vector128.Create(_high));

    /// <summary>About how likely these bytes are at any one place.</summary>
    public static double Chance(ReadOnlySpan<byte> bytes)
    {
        double chance = 1;
        foreach (byte value in bytes)
            chance *= LowShares[value & 15] * HighShares[value >> 4] / 10_000.0;
        return chance;
    }

    /// <summary>For each byte, the bits of the sets that it is in.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<byte> Classify(Vector256<byte> bytes, Vector256<byte> low, Vector256<byte> high)
    {
        Vector256<byte> nibble = Vector256.Create((byte)15);
        return Look(low, bytes & nibble) & Look(high, (bytes.AsUInt16() >>> 4).AsByte() & nibble);
    }

    /// <summary>Puts a byte in a set. Null stands for every byte.</summary>
    public void Add(int set, byte? value)
    {
        for (int nibble = 0; nibble < 16; nibble++)
        {
            if (value is null || nibble == (value & 15))
                _low[nibble] |= (byte)(1 << set);
            if (value is null || nibble == value >> 4)
                _high[nibble] |= (byte)(1 << set);
        }
    }

    /// <summary>Whether a set would have a byte, if <paramref name="added"/> were in it too.</summary>
    public bool WouldContain(int set, byte added, byte value) =>
        WouldPass(_low, set, added & 15, value & 15) && WouldPass(_high, set, added >> 4, value >> 4);

    /// <summary>About how likely a byte is to be in a set, if <paramref name="added"/> were in it too.</summary>
    public double ChanceWith(int set, byte added)
    {
        int low = 0;
        int high = 0;
        for (int nibble = 0; nibble < 16; nibble++)
        {
            low += WouldPass(_low, set, added & 15, nibble) ? LowShares[nibble] : 0;
            high += WouldPass(_high, set, added >> 4, nibble) ? HighShares[nibble] : 0;
        }

        return low * high / 10_000.0;
    }

    private static bool WouldPass(byte[] table, int set, int added, int nibble) =>
        nibble == added || (table[nibble] & (1 << set)) != 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<byte> Look(Vector256<byte> table, Vector256<byte> indexes) => Avx2.IsSupported
        ? Avx2.Shuffle(table, indexes)
        : Vector256.Create(
            Vector128.ShuffleNative(table.GetLower(), indexes.GetLower()),
            Vector128.ShuffleNative(table.GetLower(), indexes.GetUpper()));
}
