namespace Archives.Formats.Shared;

/// <summary>Numbers that headers store as text.</summary>
internal static class Digits
{
    /// <summary>Far beyond any real size, and small enough that a few such numbers add up without overflow.</summary>
    public const long Largest = 1L << 60;

    /// <summary>Reads text that is all digits of a radix up to 16.</summary>
    /// <returns>The number, or -1 if the text is empty, holds anything else or reaches <see cref="Largest"/>.</returns>
    public static long Parse(ReadOnlySpan<byte> text, int radix)
    {
        long value = 0;
        foreach (byte character in text)
        {
            int digit = character switch
            {
                >= (byte)'0' and <= (byte)'9' => character - '0',
                >= (byte)'a' and <= (byte)'f' => character - 'a' + 10,
                >= (byte)'A' and <= (byte)'F' => character - 'A' + 10,
                _ => radix,
            };
            value = (value * radix) + digit;
            if (digit >= radix || (ulong)value >= Largest)
                return -1;
        }

        return text.IsEmpty ? -1 : value;
    }
}
