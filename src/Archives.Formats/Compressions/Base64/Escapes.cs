using System.Buffers;

namespace Archives.Formats.Compressions.Base64Text;

/// <summary>
/// The ways in which the text around a base64 value spells its characters: <c>\/</c>, <c>\n</c> and <c>\u002B</c> in
/// JSON and source code, with more backslashes if it is quoted again, and <c>%2B</c> in a URL.
/// </summary>
internal static class Escapes
{
    /// <summary>The most characters that stand for one.</summary>
    public const int Longest = MostBackslashes + 5;

    private const int MostBackslashes = 4;

    public static SearchValues<byte> Starts { get; } = SearchValues.Create("\\%"u8);

    /// <summary>Reads the first character, which may be an escape.</summary>
    /// <returns>The character, or a byte that is not ASCII, and how many bytes spell it.</returns>
    public static (byte Character, int Length) First(ReadOnlySpan<byte> text)
    {
        if (text[0] == '%')
            return Hexadecimal(text, start: 1, digits: 2);

        int backslashes = text[..Math.Min(text.Length, MostBackslashes + 1)].IndexOfAnyExcept((byte)'\\');
        if (backslashes <= 0)
            return (text[0], 1);
        return text[backslashes] switch
        {
            (byte)'/' or (byte)'+' or (byte)'=' => (text[backslashes], backslashes + 1),
            (byte)'n' or (byte)'r' or (byte)'\n' or (byte)'\r' => ((byte)'\n', backslashes + 1),
            (byte)'t' => ((byte)'\t', backslashes + 1),
            (byte)'u' => Hexadecimal(text, backslashes + 1, digits: 4),
            _ => (text[0], 1),
        };
    }

    /// <summary>The text with one byte for each character: itself, or a copy in <paramref name="scratch"/>.</summary>
    /// <param name="text">The text.</param>
    /// <param name="isFinal">
    /// Whether it ends here. Otherwise its last bytes are left out, since they may be half an escape.
    /// </param>
    /// <param name="scratch">At least as long as the text.</param>
    public static ReadOnlySpan<byte> Resolve(ReadOnlySpan<byte> text, bool isFinal, Span<byte> scratch)
    {
        if (!text.ContainsAny(Starts))
            return text;

        int end = isFinal ? text.Length : text.Length - Longest;
        int written = 0;
        for (int at = 0; at < end;)
        {
            int plain = PlainLength(text[at..end]);
            text.Slice(at, plain).CopyTo(scratch[written..]);
            at += plain;
            written += plain;
            if (at == end)
                break;
            (scratch[written++], int length) = First(text[at..]);
            at += length;
        }

        return scratch[..written];
    }

    /// <summary>How many bytes of the text spell its first <paramref name="characters"/> characters.</summary>
    public static int LengthOf(int characters, ReadOnlySpan<byte> text)
    {
        int at = 0;
        while (true)
        {
            int plain = PlainLength(text.Slice(at, characters));
            if (plain == characters)
                return at + plain;
            at += plain;
            at += First(text[at..]).Length;
            characters -= plain + 1;
        }
    }

    private static int PlainLength(ReadOnlySpan<byte> text) =>
        text.IndexOfAny(Starts) is >= 0 and int index ? index : text.Length;

    private static (byte Character, int Length) Hexadecimal(ReadOnlySpan<byte> text, int start, int digits)
    {
        long value = text.Length >= start + digits ? Digits.Parse(text.Slice(start, digits), 16) : -1;
        return value < 0 ? (text[0], 1) : (byte.CreateSaturating(value), start + digits);
    }
}
