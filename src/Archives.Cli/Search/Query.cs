using System.Text;

namespace Archives.Cli.Search;

/// <summary>What a search looks for, and what it tells.</summary>
internal sealed record Query(Pattern Pattern)
{
    /// <summary>Whether the lines are wanted that do not match.</summary>
    public bool IsInverted { get; init; }

    /// <summary>Whether each match is told instead of its line.</summary>
    public bool TellsOnlyMatches { get; init; }

    /// <summary>Whether a line comes with the places of its matches.</summary>
    public bool LocatesMatches { get; init; }

    public int LinesBefore { get; init; }

    public int LinesAfter { get; init; }

    /// <summary>For text that is not valid UTF-8. Without one, each invalid byte is read as Windows-1252.</summary>
    public Encoding? Encoding { get; init; }
}

/// <summary>A line that a search tells, or a match in it.</summary>
/// <param name="Line">The number of the line, from 1.</param>
/// <param name="Text">The line or the match.</param>
/// <param name="Matches">Where the matches lie in the text, if that was asked for.</param>
internal sealed record Hit(long Line, string Text, IReadOnlyList<Range> Matches)
{
    /// <summary>Whether it is only the neighbour of a line that was sought.</summary>
    public bool IsContext { get; init; }

    /// <summary>Whether context is shown, and this line does not follow the last one that was told.</summary>
    public bool StartsGroup { get; init; }
}
