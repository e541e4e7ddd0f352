namespace Archives.Formats.Compressions.Base64Text;

/// <summary>How a text file stores ASCII characters.</summary>
/// <param name="MarkSize">The length of the byte-order mark, if there is one.</param>
/// <param name="Width">The bytes in a character: 1, or 2 in UTF-16.</param>
/// <param name="LowByte">Which of those bytes holds an ASCII character.</param>
internal readonly record struct TextLayout(int MarkSize, int Width, int LowByte)
{
    /// <summary>How many bytes <see cref="Of"/> looks at.</summary>
    public const int TellingBytes = 3;

    private const byte NotAscii = 0xFF;

    public static TextLayout Of(ReadOnlySpan<byte> start) => start switch
    {
        [0xEF, 0xBB, 0xBF, ..] => new(3, 1, 0),
        [0xFF, 0xFE, ..] => new(2, 2, 0),
        [0xFE, 0xFF, ..] => new(2, 2, 1),
        [_, 0, ..] => new(0, 2, 0),
        [0, _, ..] => new(0, 2, 1),
        _ => new(0, 1, 0),
    };

    /// <summary>The character at an index, or a byte that is not ASCII.</summary>
    public byte At(ReadOnlySpan<byte> text, int index) =>
        Width == 1 ? text[index] : text[(2 * index) + 1 - LowByte] == 0 ? text[(2 * index) + LowByte] : NotAscii;

    /// <summary>The text with one byte for each character: itself, or a copy in <paramref name="scratch"/>.</summary>
    public ReadOnlySpan<byte> Narrow(ReadOnlySpan<byte> text, Span<byte> scratch)
    {
        if (Width == 1)
            return text;
        Span<byte> narrow = scratch[..(text.Length / Width)];
        for (int i = 0; i < narrow.Length; i++)
            narrow[i] = At(text, i);
        return narrow;
    }
}
