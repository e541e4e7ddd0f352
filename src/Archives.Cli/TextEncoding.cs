using System.Globalization;
using System.Text;

namespace Archives.Cli;

internal static class TextEncoding
{
    public static Encoding Windows1252 => CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    /// <summary>The encoding that a user has named, in any usual spelling.</summary>
    public static Encoding Find(string name)
    {
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        string page = name.StartsWith("cp", StringComparison.OrdinalIgnoreCase) ? name[2..] : name;
        bool isPage = int.TryParse(page, NumberStyles.None, null, out int number) && number > 0;
        foreach (string spelling in (string[])[name, name.Replace('_', '-'), name.Replace("-", "")])
        {
            try
            {
                return isPage ? Encoding.GetEncoding(number) : Encoding.GetEncoding(spelling);
            }
            catch (Exception unknown) when (unknown is ArgumentException or NotSupportedException)
            {
                // The next spelling may be known.
            }
        }

        throw new UsageException(
            $"\"{name}\" is no known encoding. Try a name such as shift_jis or a code page such as cp866.");
    }

    /// <summary>The same encoding, in which no invalid byte is read as a question mark.</summary>
    public static Encoding MarkingInvalid(Encoding encoding) => Encoding.GetEncoding(
        encoding.CodePage, EncoderFallback.ReplacementFallback, new DecoderReplacementFallback("\uFFFD"));

    /// <summary>Whether plain English reads in it as it does in UTF-8, unlike in UTF-16 or EBCDIC.</summary>
    public static bool KeepsAscii(Encoding encoding) => encoding.GetString("key+09\n"u8) == "key+09\n";

    /// <summary>The encoding that a byte-order mark states or, for UTF-16, that zeros in every other byte betray; otherwise null.</summary>
    public static Encoding? Detect(ReadOnlySpan<byte> start, out int markLength)
    {
        (Encoding? encoding, markLength) = start switch
        {
            [0xEF, 0xBB, 0xBF, ..] => (Encoding.UTF8, 3),
            [0xFF, 0xFE, 0, 0, ..] => (Encoding.UTF32, 4),
            [0, 0, 0xFE, 0xFF, ..] => (new UTF32Encoding(bigEndian: true, byteOrderMark: false), 4),
            [0xFF, 0xFE, ..] => (Encoding.Unicode, 2),
            [0xFE, 0xFF, ..] => (Encoding.BigEndianUnicode, 2),
            _ => (GuessWide(start[..Math.Min(start.Length, 512)]), 0),
        };
        return encoding;
    }

    private static Encoding? GuessWide(ReadOnlySpan<byte> start)
    {
        (int little, int big, int units) = (0, 0, start.Length / 2);
        for (; start is [byte first, byte second, ..]; start = start[2..])
        {
            if (first == 0 && second == 0)
                return null;
            little += second == 0 ? 1 : 0;
            big += first == 0 ? 1 : 0;
        }

        return little * 2 > units ? Encoding.Unicode : big * 2 > units ? Encoding.BigEndianUnicode : null;
    }
}
