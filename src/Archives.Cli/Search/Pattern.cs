using System.Text;
using System.Text.RegularExpressions;

namespace Archives.Cli.Search;

/// <summary>How the patterns of a search are meant.</summary>
internal readonly record struct PatternStyle(bool IsFixed = false, bool IgnoresCase = false, bool IsWord = false);

/// <summary>The patterns of one search, as a single expression that runs in linear time.</summary>
internal sealed class Pattern
{
    private const string Nothing = @"[^\s\S]";
    private const string WordGroup = "wholeWord";

    // grep's users write these, and .NET would read them as a set of letters without a word.
    private static readonly (string Name, string Set)[] PosixClasses =
    [
        ("alpha", @"\p{L}"), ("digit", "0-9"), ("alnum", @"\p{L}0-9"), ("upper", @"\p{Lu}"), ("lower", @"\p{Ll}"),
        ("space", @"\s"), ("blank", @" \t"), ("xdigit", "0-9A-Fa-f"), ("punct", @"!-/:-@\x5B-`{-~"), ("print", " -~"),
        ("graph", "!-~"), ("cntrl", @"\x00-\x1F\x7F"),
    ];

    private readonly Regex _regex;
    private readonly bool _isWord;

    public Pattern(string[] patterns, PatternStyle style)
    {
        string[] expressions = Array.ConvertAll(patterns, one => style.IsFixed ? Regex.Escape(one) : FromGrep(one));
        string expression = expressions switch
        {
            [] => Nothing,
            [string only] => only,
            _ => string.Join('|', expressions.Select(one => $"(?:{one})")),
        };

        // As in grep, a word is what no letter touches, whatever it starts and ends with itself.
        _isWord = style.IsWord;
        _regex = Compile(_isWord ? $@"(?:^|\W)(?<{WordGroup}>{expression})(?:\W|$)" : expression, style);
        Filter = LiteralFilter.For(expression, style.IgnoresCase);
        CanTestBlocks =
            style.IsFixed || !expressions.Any(one => ((string[])["$", @"\A", @"\z", @"\Z", "(?"]).Any(one.Contains));
    }

    /// <summary>Finds the few lines that can match, or is null if the pattern needs no particular letters.</summary>
    public LiteralFilter? Filter { get; init; }

    /// <summary>
    /// Whether a block of lines matches if one of them does. Not so if a pattern looks at their ends.
    /// </summary>
    public bool CanTestBlocks { get; init; }

    public bool IsMatch(ReadOnlySpan<char> text) => _regex.IsMatch(text);

    /// <summary>The first match that starts at or behind an index.</summary>
    public Range? FindFrom(ReadOnlySpan<char> text, int from)
    {
        // The separator before a word is a part of the expression.
        int start = _isWord ? Math.Max(0, from - 1) : from;
        while (start <= text.Length && FirstOf(_regex.EnumerateMatches(text, start)) is { } whole)
        {
            Range match = _isWord ? WordIn(text, whole) : whole;
            if (match.Start.Value >= from)
                return match;
            start = whole.Start.Value + 1;
        }

        return null;
    }

    private static Range? FirstOf(Regex.ValueMatchEnumerator matches) =>
        matches.MoveNext() ? matches.Current.Index..(matches.Current.Index + matches.Current.Length) : null;

    private static Regex Compile(string expression, PatternStyle style)
    {
        // Plain text cannot backtrack, and the other engine limits the size of its automaton.
        RegexOptions options = RegexOptions.Multiline | RegexOptions.CultureInvariant
            | (style.IsFixed ? RegexOptions.None : RegexOptions.NonBacktracking)
            | (style.IgnoresCase ? RegexOptions.IgnoreCase : RegexOptions.None);
        try
        {
            return new Regex(expression, options);
        }
        catch (Exception invalid) when (invalid is ArgumentException or NotSupportedException)
        {
            throw new UsageException($"The pattern cannot be used: {invalid.Message}", invalid);
        }
    }

    /// <summary>Spells POSIX classes and grep's word edges as .NET does.</summary>
    private static string FromGrep(string pattern)
    {
        pattern = PosixClasses.Aggregate(pattern, (text, posix) => text.Replace($"[:{posix.Name}:]", posix.Set));
        var translated = new StringBuilder();
        for (ReadOnlySpan<char> rest = pattern; !rest.IsEmpty;)
        {
            int length = rest switch
            {
                ['\\', _, ..] => 2,
                ['[', ..] => RegexSyntax.LengthOfClass(rest) ?? rest.Length,
                _ => 1,
            };
            translated.Append(rest is ['\\', '<' or '>', ..] ? @"\b" : rest[..length]);
            rest = rest[length..];
        }

        return translated.ToString();
    }

    /// <summary>
    /// Only a match on a string has groups. One letter on either side shows the anchors where they are.
    /// </summary>
    private Range WordIn(ReadOnlySpan<char> text, Range whole)
    {
        int start = Math.Max(0, whole.Start.Value - 1);
        string around = text[start..Math.Min(text.Length, whole.End.Value + 1)].ToString();
        Group word = _regex.Match(around, whole.Start.Value - start).Groups[WordGroup];
        return (start + word.Index)..(start + word.Index + word.Length);
    }
}
