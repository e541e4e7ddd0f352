using System.Buffers;
using System.Globalization;
using System.Text;

namespace Archives;

/// <summary>Makes words from the input safe to print: one line that cannot steer a terminal.</summary>
internal static class SafeText
{
    public static string Of(string text) => Append(new StringBuilder(), text, marked: "").ToString();

    /// <summary>
    /// Writes what is not safe as <c>\uXXXX</c>, and puts a backslash before each of the marked characters.
    /// </summary>
    public static StringBuilder Append(StringBuilder safe, ReadOnlySpan<char> text, string marked)
    {
        if (!text.ContainsAnyExceptInRange(' ', '~') && !text.ContainsAny(marked))
            return safe.Append(text);
        while (!text.IsEmpty)
        {
            bool isValid = Rune.DecodeFromUtf16(text, out Rune rune, out int used) == OperationStatus.Done;

            // Line separators and direction overrides can disguise a name as well as control characters can.
            bool disguises = rune.Value is (>= 0x2028 and <= 0x202E) or (>= 0x2066 and <= 0x2069);
            if (!isValid || disguises || Rune.IsControl(rune))
                safe.Append(CultureInfo.InvariantCulture, $"\\u{(int)text[0]:x4}");
            else
                safe.Append(marked.Contains(text[0]) ? "\\" : "").Append(text[..used]);
            text = text[used..];
        }

        return safe;
    }
}
