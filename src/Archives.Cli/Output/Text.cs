using System.Globalization;
using System.Text;

namespace Archives.Cli.Output;

internal static class Escape
{
    /// <summary>Writes as <c>\uXXXX</c> what could steer a terminal or start a line of its own. Tabs stay.</summary>
    public static string Controls(ReadOnlySpan<char> text)
    {
        if (!text.ContainsAnyExceptInRange(' ', '~'))
            return text.ToString();
        var safe = new StringBuilder(text.Length);
        foreach (char letter in text)
        {
            if ((char.IsControl(letter) && letter != '\t') || letter is (>= '\u2028' and <= '\u202E') or (>= '\u2066' and <= '\u2069'))
                safe.Append(CultureInfo.InvariantCulture, $"\\u{(int)letter:x4}");
            else
                safe.Append(letter);
        }

        return safe.ToString();
    }
}

internal static class Sizes
{
    public static string Readable(long bytes)
    {
        int unit = bytes <= 0 ? 0 : (int)Math.Log2(bytes) / 10;
        return unit == 0 ? $"{bytes} B" : $"{bytes / Math.Pow(1024, unit):0.0} {"KMGTPE"[unit - 1]}iB";
    }
}
