using System.CommandLine;
using Archives.Cli.Output;
using Archives.Cli.Search;

namespace Archives.Cli.Commands;

/// <summary>The flags of <c>grep</c>, which mean what they do in GNU grep, and the query that they make.</summary>
internal sealed class GrepOptions
{
    private readonly Option<string[]> _patterns = EngineOptions.Many("--regexp", "PATTERN", "A pattern", "-e");
    private readonly Option<string[]> _files = EngineOptions.Many("--file", "FILE", "Patterns, one a line", "-f");
    private readonly Option<bool> _ignoreCase = EngineOptions.Flag("--ignore-case", "Ignore letter case", "-i");
    private readonly Option<bool> _fixed = EngineOptions.Flag("--fixed-strings", "Take patterns as plain text", "-F");
    private readonly Option<bool> _word = EngineOptions.Flag("--word-regexp", "Match whole words alone", "-w");
    private readonly Option<bool> _invert = EngineOptions.Flag("--invert-match", "Take lines that do not match", "-v");
    private readonly Option<bool> _only = EngineOptions.Flag("--only-matching", "Print matches, not lines", "-o");
    private readonly Option<string> _after = EngineOptions.Text("--after-context", "N", "Lines after a match", "-A");
    private readonly Option<string> _before = EngineOptions.Text("--before-context", "N", "Lines before a match", "-B");
    private readonly Option<string> _around = EngineOptions.Text("--context", "N", "Lines around a match", "-C");
    private readonly Option<string> _color = EngineOptions.Text("--color", "auto|always|never", "When to use colour");

    private readonly Option<string> _encoding =
        EngineOptions.Text("--encoding", "NAME", "The encoding of text that is not UTF-8 [windows-1252]");

    private readonly Option<bool>[] _alwaysOn =
    [
        new("--recursive", "-r", "-R") { Hidden = true },
        new("--line-number", "-n") { Hidden = true },
        new("--with-filename", "-H") { Hidden = true },
        new("--extended-regexp", "-E") { Hidden = true },
    ];

    private enum When
    {
        Auto,
        Always,
        Never,
    }

    public Option<bool> PathsOnly { get; } =
        EngineOptions.Flag("--files-with-matches", "Print the paths of matching files alone", "-l");

    public Option<bool> Count { get; } = EngineOptions.Flag("--count", "Print how many lines match in each file", "-c");

    public Option[] All =>
    [
        _patterns, _files, _ignoreCase, _fixed, _word, _invert, _only, PathsOnly, Count, _after, _before, _around,
        _color, _encoding, .. _alwaysOn,
    ];

    /// <summary>The patterns that flags give, or null if the first word is the pattern.</summary>
    public string[]? Patterns(ParseResult call)
    {
        string[] given = EngineOptions.Texts(call, _patterns);
        string[] files = EngineOptions.Texts(call, _files);
        return given.Length + files.Length == 0
            ? null
            : [.. given, .. files.SelectMany(file => LineFile.Read(file, "The file of patterns"))];
    }

    public Style StyleOn(Style usual, ParseResult call) => EngineOptions.Choice<When>(call, _color) switch
    {
        When.Always => usual with { HasColor = true },
        When.Never => usual with { HasColor = false, ErrorHasColor = false },
        _ => usual,
    };

    public Query ReadQuery(ParseResult call, string[] patterns, Style style)
    {
        var meaning = new PatternStyle(call.GetValue(_fixed), call.GetValue(_ignoreCase), call.GetValue(_word));
        int around = Lines(_around) ?? 0;
        return new Query(new Pattern(patterns, meaning))
        {
            IsInverted = call.GetValue(_invert),
            TellsOnlyMatches = call.GetValue(_only),
            LocatesMatches = style.HasColor || style.IsTerminal,
            LinesBefore = Lines(_before) ?? around,
            LinesAfter = Lines(_after) ?? around,
            Encoding = call.GetValue(_encoding) is { } name
                ? TextEncoding.MarkingInvalid(TextEncoding.Find(name))
                : null,
        };

        int? Lines(Option<string> option) => (int?)EngineOptions.Number(call, option, int.MaxValue);
    }
}
