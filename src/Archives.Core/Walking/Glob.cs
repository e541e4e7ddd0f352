using System.Text;

namespace Archives.Walking;

/// <summary>
/// A pattern for a path. Within a name it takes <c>*</c>, <c>?</c> and <c>[a-c]</c>; <c>**</c> is any number of
/// folders, and <c>{a,b}</c> gives alternatives. Since many names have brackets, it also matches with all but the
/// stars taken literally.
/// </summary>
internal sealed class Glob
{
    private const int MostAlternatives = 4096;

    // A test for each name of a path, or for each letter of a name. Null stands for any number of them.
    private readonly List<Predicate<string>?[]> _readings = [];

    /// <param name="pattern">The pattern. Without a <c>/</c>, it is for the last name.</param>
    /// <param name="withContents">Whether it also matches all that lies under what it matches.</param>
    /// <exception cref="ArgumentException">Its braces give too many alternatives.</exception>
    public Glob(string pattern, bool withContents)
    {
        AddReading(pattern, withContents, isLiteral: true);
        if (!pattern.AsSpan().ContainsAny("?[{"))
            return;
        foreach (string alternative in Expand(pattern))
            AddReading(alternative, withContents, isLiteral: false);
    }

    public bool Matches(string[] names) => _readings.Exists(tests => Matches(tests, names));

    /// <summary>Only the last star is ever tried again, so the time is at most the product of the lengths.</summary>
    private static bool Matches<T>(Predicate<T>?[] tests, T[] items)
    {
        int test = 0;
        int afterStar = -1;
        int takenByStar = 0;
        for (int item = 0; item < items.Length;)
        {
            if (test < tests.Length && tests[test] is null)
            {
                afterStar = ++test;
                takenByStar = item;
            }
            else if (test < tests.Length && tests[test]!(items[item]))
            {
                test++;
                item++;
            }
            else if (afterStar >= 0)
            {
                test = afterStar;
                item = ++takenByStar;
            }
            else
            {
                return false;
            }
        }

        return tests.Skip(test).All(rest => rest is null);
    }

    /// <summary>Spells out the braces, the innermost first. Those without a comma stand for themselves.</summary>
    private static List<string> Expand(string pattern)
    {
        List<string> done = [];
        Stack<string> open = new([pattern]);
        while (open.TryPop(out string? text))
        {
            if (done.Count + open.Count >= MostAlternatives)
                throw new ArgumentException($"The glob {pattern} has more than {MostAlternatives} alternatives.");
            if (FirstBraces(text) is not (int start, int end))
            {
                done.Add(text);
                continue;
            }

            foreach (string choice in text[(start + 1)..end].Split(','))
                open.Push(text[..start] + choice + text[(end + 1)..]);
        }

        return done;
    }

    private static (int Start, int End)? FirstBraces(string text)
    {
        for (int end = text.IndexOf('}'); end >= 0; end = text.IndexOf('}', end + 1))
        {
            int start = text.AsSpan(0, end).LastIndexOfAny('{', '}');
            if (start >= 0 && text[start] == '{' && text.AsSpan(start..end).Contains(','))
                return (start, end);
        }

        return null;
    }

    private static Predicate<string> TestOfName(string pattern, bool isLiteral)
    {
        List<Predicate<Rune>?> tests = [];
        for (ReadOnlySpan<Rune> rest = Letters(pattern); !rest.IsEmpty;)
        {
            Rune first = rest[0];
            int length = isLiteral ? 1 : LengthOfSet(rest);
            tests.Add(first.Value switch
            {
                '*' => null,
                '?' when !isLiteral => _ => true,
                _ when length > 1 => TestOfSet(rest[1..(length - 1)].ToArray()),
                _ => letter => letter == first,
            });
            rest = rest[length..];
        }

        Predicate<Rune>?[] all = [.. tests];
        return name => Matches(all, Letters(name));
    }

    private static Rune[] Letters(string name) => [.. name.EnumerateRunes()];

    /// <returns>The length of the set in brackets at the start, or 1 if there is none that is closed.</returns>
    private static int LengthOfSet(ReadOnlySpan<Rune> text)
    {
        // A bracket that comes first is a member.
        int firstEnd = text is [_, { Value: '!' or '^' }, ..] ? 3 : 2;
        int end = text[0].Value == '[' && text.Length > firstEnd ? text[firstEnd..].IndexOf(new Rune(']')) : -1;
        return end < 0 ? 1 : firstEnd + end + 1;
    }

    private static Predicate<Rune> TestOfSet(Rune[] members)
    {
        bool isNegated = members[0].Value is '!' or '^';
        List<(Rune First, Rune Last)> ranges = [];
        for (ReadOnlySpan<Rune> rest = members.AsSpan(isNegated ? 1 : 0); !rest.IsEmpty;)
        {
            int length = rest is [_, { Value: '-' }, _, ..] ? 3 : 1;
            ranges.Add((rest[0], rest[length - 1]));
            rest = rest[length..];
        }

        return letter => ranges.Exists(range => range.First <= letter && letter <= range.Last) != isNegated;
    }

    private void AddReading(string pattern, bool withContents, bool isLiteral)
    {
        string trimmed = pattern.TrimEnd('/');
        List<Predicate<string>?> tests = trimmed.Contains('/') ? [] : [null];
        foreach (string name in EntryNames.Segments(trimmed.Replace('\\', '/')))
        {
            // As in MSBuild, **.txt is short for **/*.txt, and *.* matches names without a dot too.
            bool crossesFolders = name == "**" || name.StartsWith("**.", StringComparison.Ordinal);
            if (crossesFolders)
                tests.Add(null);
            if (name != "**")
                tests.Add(TestOfName(name == "*.*" ? "*" : name, isLiteral));
        }

        // Stars at the end stand for what is in a folder, and not for that folder.
        if (tests is [.., null])
            tests.Add(_ => true);
        if (withContents || pattern.EndsWith('/'))
            tests.Add(null);
        _readings.Add([.. tests]);
    }
}
