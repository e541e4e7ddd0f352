using System.Globalization;

namespace Archives.Formats.Disks.Lvm;

/// <summary>A part of LVM's text: <c>name { key = 1  key = "text"  key = ["a", 2]  name { … } }</c>.</summary>
internal sealed class Section(string name)
{
    private const int MaxDepth = 8;

    private readonly Dictionary<string, List<string>> _values = [];

    public string Name => name;

    public List<Section> Sections { get; } = [];

    /// <exception cref="ArchiveException">The text is malformed.</exception>
    public static Section Parse(ReadOnlySpan<char> text)
    {
        var top = new Section("");
        top.ReadBody(ref text, 0);
        return top;
    }

    public bool Has(string key) => _values.ContainsKey(key);

    /// <summary>The sections in the section of this name.</summary>
    public List<Section> Within(string section) => Sections.Find(inner => inner.Name == section)?.Sections ?? [];

    public List<string> List(string key) => _values.GetValueOrDefault(key) ?? [];

    public string Text(string key) => List(key) is [string text] ? text : "";

    /// <summary>A number times its unit.</summary>
    /// <exception cref="ArchiveException">It is missing or out of range.</exception>
    public long Number(string key, long unit = 1) => NumberOf(Text(key), key, unit);

    /// <inheritdoc cref="Number"/>
    public long NumberOf(string text, string key, long unit) =>
        long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out long number)
        && number <= FixedFields.LargestSize / Math.Max(unit, 1)
            ? number * unit
            : throw Damage.Corrupt($"The LVM metadata has no valid {key} for {name}.");

    /// <summary>Takes a word, a string with its quotes or a mark. It is empty at the end.</summary>
    private static ReadOnlySpan<char> Take(ref ReadOnlySpan<char> text)
    {
        const string Separators = " \t\r\n,\0";
        const string Marks = "{}[]=";
        text = text.TrimStart(Separators);
        while (text.StartsWith('#'))
            text = text.IndexOf('\n') is >= 0 and int end ? text[end..].TrimStart(Separators) : [];

        int length = text.IndexOfAny(Separators + Marks + "#") is >= 0 and int stop ? Math.Max(1, stop) : text.Length;
        if (text.StartsWith('"'))
        {
            for (length = 1; length < text.Length && text[length] != '"';)
                length += text[length] == '\\' ? 2 : 1;
            length = Math.Min(length + 1, text.Length);
        }

        ReadOnlySpan<char> token = text[..length];
        text = text[length..];
        return token;
    }

    private static List<string> ReadValues(ref ReadOnlySpan<char> text)
    {
        ReadOnlySpan<char> token = Take(ref text);
        if (token is not "[")
            return [token.Trim('"').ToString()];
        List<string> values = [];
        for (token = Take(ref text); token is not ("]" or ""); token = Take(ref text))
            values.Add(token.Trim('"').ToString());
        return values;
    }

    private void ReadBody(ref ReadOnlySpan<char> text, int depth)
    {
        string end = depth == 0 ? "" : "}";
        for (string key = Take(ref text).ToString(); key != end; key = Take(ref text).ToString())
        {
            ReadOnlySpan<char> mark = Take(ref text);
            if (mark is "=")
            {
                _values[key] = ReadValues(ref text);
            }
            else if (mark is "{" && depth < MaxDepth)
            {
                Sections.Add(new(key));
                Sections[^1].ReadBody(ref text, depth + 1);
            }
            else
            {
                throw Damage.Corrupt("The text of the LVM metadata is malformed.");
            }
        }
    }
}
