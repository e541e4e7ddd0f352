namespace Archives.Cli.Search;

/// <summary>Measures the parts of a .NET regular expression that its other characters mean nothing in.</summary>
internal static class RegexSyntax
{
    /// <summary>The length of the character class at the start of the text, or null if it has no end.</summary>
    public static int? LengthOfClass(ReadOnlySpan<char> text)
    {
        int first = text is ['[', '^', ..] ? 2 : 1;
        for (int at = first; at < text.Length; at += text[at] == '\\' ? 2 : 1)
        {
            // A bracket that comes first stands for itself.
            if (text[at] == ']' && at > first)
                return at + 1;
        }

        return null;
    }

    /// <summary>Reads the quantifier at the start of the text.</summary>
    /// <returns>Its length, which is 0 if there is none, and whether it allows no repetition at all.</returns>
    public static (int Length, bool IsOptional) Quantifier(ReadOnlySpan<char> text)
    {
        (int length, bool isOptional) = text switch
        {
            ['*' or '?', ..] => (1, true),
            ['+', ..] => (1, false),
            ['{', ..] => Counts(text),
            _ => (0, false),
        };
        bool isLazy = length > 0 && text[length..].StartsWith('?');
        return (isLazy ? length + 1 : length, isOptional);
    }

    /// <summary>A brace that starts none of <c>{n}</c>, <c>{n,}</c> and <c>{n,m}</c> stands for itself.</summary>
    private static (int Length, bool IsOptional) Counts(ReadOnlySpan<char> text)
    {
        const string Digits = "0123456789";
        ReadOnlySpan<char> rest = text[1..].TrimStart(Digits);
        ReadOnlySpan<char> least = text[1..^rest.Length];
        if (rest.StartsWith(','))
            rest = rest[1..].TrimStart(Digits);
        return !least.IsEmpty && rest.StartsWith('}')
            ? (text.Length - rest.Length + 1, !least.ContainsAnyExcept('0'))
            : (0, false);
    }
}
