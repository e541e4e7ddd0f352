namespace Archives.Cli.Search;

/// <summary>
/// Works out texts of which every match of a valid .NET expression holds one: <c>AKIA</c> and <c>ghp_</c> for
/// <c>AKIA[A-Z]{16}|ghp_\w+</c>. They are printable ASCII, which all likely encodings spell alike. Whatever it does
/// not know for sure makes it give up.
/// </summary>
internal sealed class RequiredLiterals
{
    public const int LongestLiteral = 16;

    // Spelling out more variants of one text would slow the search for them by more than it saves.
    private const int MostVariants = 8;
    private const int DeepestNesting = 50;

    private static readonly Part Unknown = new(null, IsExact: false);
    private static readonly Part Empty = new([""], IsExact: true);

    private readonly string _expression;
    private int _at;
    private bool _hasGivenUp;
    private bool _ignoresCase;

    private RequiredLiterals(string expression) => _expression = expression;

    private ReadOnlySpan<char> Rest => _expression.AsSpan(_at);

    /// <param name="expression">The expression.</param>
    /// <param name="ignoresCase">Whether the expression itself turns off letter case anywhere.</param>
    /// <returns>Null if it needs no particular text.</returns>
    public static string[]? Of(string expression, out bool ignoresCase)
    {
        var reader = new RequiredLiterals(expression);
        Part whole = reader.ReadAlternatives(depth: 0);
        ignoresCase = reader._ignoresCase;
        return reader._hasGivenUp || !reader.Rest.IsEmpty || whole.Shortest == 0
            ? null
            : [.. whole.Texts!.Select(text => text[..Math.Min(text.Length, LongestLiteral)]).Distinct()];
    }

    private static Part Letter(char letter) => letter is >= ' ' and <= '~' ? new([$"{letter}"], true) : Unknown;

    private static Part Better(Part one, Part other) => other.Shortest > one.Shortest ? other : one;

    private Part ReadAlternatives(int depth)
    {
        List<Part> alternatives = [ReadSequence(depth)];
        while (TryTake("|"))
            alternatives.Add(ReadSequence(depth));
        return alternatives.Exists(part => part.Texts is null)
            ? Unknown
            : new([.. alternatives.SelectMany(part => part.Texts!)], alternatives.TrueForAll(part => part.IsExact));
    }

    /// <summary>Joins exact parts into runs, and keeps the run or other part whose shortest text is longest.</summary>
    private Part ReadSequence(int depth)
    {
        Part best = Unknown;
        Part run = Empty;
        bool isOneRun = true;
        while (Rest is [not ('|' or ')'), ..])
        {
            Part part = ReadRepeated(depth);
            if (part.IsExact && run.Texts!.Length * part.Texts!.Length <= MostVariants)
            {
                run = new([.. from start in run.Texts from end in part.Texts select start + end], IsExact: true);
                continue;
            }

            isOneRun = false;
            best = Better(Better(best, run), part);
            run = part.IsExact ? part : Empty;
        }

        return isOneRun ? run : Better(best, run) with { IsExact = false };
    }

    private Part ReadRepeated(int depth)
    {
        Part atom = ReadAtom(depth);
        (int length, bool isOptional) = RegexSyntax.Quantifier(Rest);
        _at += length;
        return length == 0 ? atom : isOptional ? Unknown : atom with { IsExact = false };
    }

    private Part ReadAtom(int depth)
    {
        if (Rest[0] == '[')
            return ReadClass();
        char first = _expression[_at++];
        return first switch
        {
            '(' => ReadGroup(depth),
            '\\' => ReadEscape(),
            '^' or '$' => Empty,
            '.' => Unknown,
            _ => Letter(first),
        };
    }

    private Part ReadGroup(int depth)
    {
        if (depth == DeepestNesting || (TryTake("?") && !TryPassNameOrOptions()))
            return GiveUp();
        Part inner = ReadAlternatives(depth + 1);
        return TryTake(")") ? inner : GiveUp();
    }

    /// <summary>
    /// Passes <c>&lt;name&gt;</c>, <c>i:</c> or the <c>i</c> of <c>(?i)</c>. The option x is not known.
    /// </summary>
    private bool TryPassNameOrOptions()
    {
        if (Rest is ['<', char initial, ..] && char.IsAsciiLetter(initial))
        {
            _at += Rest.IndexOf('>') + 1;
            return true;
        }

        while (Rest is ['i' or 'm' or 's' or 'n' or '-', ..])
            _ignoresCase |= _expression[_at++] == 'i';
        return TryTake(":") || Rest.StartsWith(')');
    }

    private Part ReadEscape()
    {
        char letter = _expression[_at++];
        _at += letter switch
        {
            'p' or 'P' => Rest.IndexOf('}') + 1,
            'x' => 2,
            'u' => 4,
            _ => 0,
        };
        return letter switch
        {
            'b' or 'B' or 'A' or 'z' or 'Z' => Empty,
            _ when "dDsSwWpPxutnrfvae".Contains(letter) => Unknown,
            _ when char.IsAsciiLetterOrDigit(letter) || letter is '<' or '\'' => GiveUp(),
            _ => Letter(letter),
        };
    }

    private Part ReadClass()
    {
        if (RegexSyntax.LengthOfClass(Rest) is not int length)
            return GiveUp();
        string members = Rest[1..(length - 1)].ToString();
        _at += length;

        // These may change where the class ends: a subtraction, and a control character such as \c].
        if (members.Contains('[') || members.Contains(@"\c"))
            return GiveUp();
        bool isList = members.Length <= MostVariants / 2 && members.All(char.IsAsciiLetterOrDigit);
        return isList ? new([.. members.Select(member => $"{member}")], IsExact: true) : Unknown;
    }

    private bool TryTake(string text)
    {
        bool isNext = Rest.StartsWith(text);
        _at += isNext ? text.Length : 0;
        return isNext;
    }

    private Part GiveUp()
    {
        _hasGivenUp = true;
        _at = _expression.Length;
        return Unknown;
    }

    /// <summary>What is known of the matches of a part of the expression.</summary>
    /// <param name="Texts">Each holds one of these. Null if nothing is known.</param>
    /// <param name="IsExact">Whether each is one of them, with nothing around it.</param>
    private sealed record Part(string[]? Texts, bool IsExact)
    {
        public int Shortest => Texts?.Min(text => text.Length) ?? 0;
    }
}
