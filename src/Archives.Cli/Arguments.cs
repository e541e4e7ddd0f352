using System.CommandLine;
using System.CommandLine.Parsing;

namespace Archives.Cli;

/// <summary>The habits from other tools that the parser does not know.</summary>
internal static class Arguments
{
    /// <summary>
    /// Takes <c>help</c> for <c>--help</c>, and keeps a bare <c>--color</c> from taking the next word.
    /// </summary>
    public static string[] Normalize(string[] words)
    {
        if (words is ["help", .. var topic])
            return [.. topic, "--help"];
        int end = Array.IndexOf(words, "--") is >= 0 and int dashes ? dashes : words.Length;
        return [.. words.Select((word, index) => index < end && IsBareColor(index) ? "--color=auto" : word)];

        bool IsBareColor(int index) =>
            words[0] == "grep"
            && words[index] == "--color"
            && words[index - 1] is not ("-e" or "--regexp")
            && words.ElementAtOrDefault(index + 1) is not ("auto" or "always" or "never");
    }

    /// <summary>
    /// What is wrong with a call. The parser would take an unknown flag for a pattern or a path, and a search would
    /// then find nothing without saying why.
    /// </summary>
    public static IEnumerable<string> Errors(ParseResult parsed)
    {
        if (parsed.Action is System.CommandLine.Invocation.ParseErrorAction)
            return parsed.Errors.Select(error => error.Message);

        Token[] plainWords =
            [.. parsed.CommandResult.Children.OfType<ArgumentResult>().SelectMany(argument => argument.Tokens)];
        return parsed.Tokens
            .TakeWhile(token => token.Type != TokenType.DoubleDash)
            .Where(token => LooksLikeFlag(token.Value) && plainWords.Any(word => ReferenceEquals(word, token)))
            .Select(token => $"{token.Value.Split('=')[0]} is no flag of {parsed.CommandResult.Command.Name}. "
                + "If it is a pattern or a path, put -- before it.");
    }

    /// <summary>Three dashes start a private key, and a dash with a <c>!</c> a path in standard input.</summary>
    private static bool LooksLikeFlag(string word) => word is ['-', not '!', ..] and not ['-', '-', '-', ..];
}
