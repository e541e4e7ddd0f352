using System.Numerics;

namespace Archives.Pipeline;

/// <summary>
/// All bytes that have one of some low nibbles and one of some high nibbles. Each is a mask of 16 bits.
/// </summary>
internal readonly record struct ByteSet(int Lows, int Highs)
{
    private static readonly float[] Chances = Tabulate();

    public static ByteSet All => new(ushort.MaxValue, ushort.MaxValue);

    public static ByteSet Of(byte value) => new(1 << (value & 15), 1 << (value >> 4));

    public static ByteSet operator |(ByteSet left, ByteSet right) =>
        new(left.Lows | right.Lows, left.Highs | right.Highs);

    /// <summary>About how likely a byte is to be in the set.</summary>
    public float Chance()
    {
        if (Lows == All.Lows && Highs == All.Highs)
            return 1;

        float sum = 0;
        for (int highs = Highs; highs != 0; highs &= highs - 1)
        {
            for (int lows = Lows; lows != 0; lows &= lows - 1)
                sum += Chances[(BitOperations.TrailingZeroCount(highs) << 4) | BitOperations.TrailingZeroCount(lows)];
        }

        return sum;
    }

    private static float[] Tabulate()
    {
        float[] chances = new float[256];
        for (int value = 0; value < chances.Length; value++)
            chances[value] = PercentInPrograms((char)value) / 100;
        return chances;
    }

    /// <summary>A rough guess, strings included. It only steers how signatures are grouped.</summary>
    private static float PercentInPrograms(char value) => value switch
    {
        '\0' => 40,
        ' ' => 5,
        < '\u0010' or '\u00FF' => 1.2f,
        'e' or 't' or 'a' or 'o' or 'i' or 'n' or 's' or 'r' or 'H' => 0.9f,
        >= 'a' and <= 'z' or '_' or '$' or '@' => 0.35f,
        > ' ' and <= '~' => 0.25f,
        _ => 0.15f,
    };
}
