namespace Archives.Formats.Compressions.Uuencode;

/// <summary>
/// One line of a uuencoded block. An encoded one is a count of bytes, then four characters for every three.
/// </summary>
internal readonly ref struct UuLine
{
    /// <summary>The longest line that is looked at, which leaves room for a path.</summary>
    public const int Longest = 1024;

    public const int MostBytes = 63;

    private const int UsualBytes = 45;

    private readonly ReadOnlySpan<byte> _text;

    /// <summary>Reads the first line of some text. The shell's <c>&lt;&lt;-</c> lets it be indented by tabs.</summary>
    public UuLine(ReadOnlySpan<byte> text)
    {
        text = text[..Math.Min(text.Length, Longest)];
        int end = text.IndexOf((byte)'\n');
        IsTerminated = end >= 0;
        Size = IsTerminated ? end + 1 : text.Length;
        _text = text[..Size].TrimEnd("\r\n"u8).TrimStart((byte)'\t');
    }

    public static ReadOnlySpan<byte> Begin => "begin "u8;

    /// <summary>How many bytes of the text it takes, with its line break.</summary>
    public int Size { get; }

    public bool IsTerminated { get; }

    public bool IsEnd => _text.TrimEnd((byte)' ').SequenceEqual("end"u8);

    /// <summary>How many bytes it stands for.</summary>
    public int Count => ValueAt(0);

    /// <summary>
    /// Mailers strip spaces at the end, which stand for zeros. Some encoders add a character or two as a check.
    /// </summary>
    public bool IsEncoded =>
        Size > 0 && _text.Length <= Characters + 2 && !_text.ContainsAnyExceptInRange((byte)' ', (byte)'`');

    public bool IsFull => Count == UsualBytes && _text.Length >= Characters;

    /// <summary>
    /// The name in a begin line, behind a mode of three to six octal digits. Empty for any other line.
    /// </summary>
    public ReadOnlySpan<byte> FileName
    {
        get
        {
            ReadOnlySpan<byte> rest = _text.StartsWith(Begin) ? _text[Begin.Length..] : default;
            int digits = rest.IndexOfAnyExceptInRange((byte)'0', (byte)'7');
            return digits is >= 3 and <= 6 && rest[digits] == ' ' ? rest[(digits + 1)..] : default;
        }
    }

    private int Characters => 1 + ((Count + 2) / 3 * 4);

    /// <returns>
    /// How many bytes were written. A line that the end of the text cuts off gives those that it has.
    /// </returns>
    public int Decode(Span<byte> output)
    {
        int count = IsTerminated ? Count : Math.Min(Count, (_text.Length - 1) * 3 / 4);
        for (int index = 0; index < count; index++)
        {
            (int character, int usedBits) = Math.DivRem(8 * index, 6);
            int pair = (ValueAt(1 + character) << 6) | ValueAt(2 + character);
            output[index] = (byte)(pair >> (4 - usedBits));
        }

        return count;
    }

    private int ValueAt(int index) => index < _text.Length ? (_text[index] - ' ') & 63 : 0;
}
