using Archives.Cli.Search;

namespace Archives.Cli.Output;

/// <summary>Cuts a line that would flood a terminal down to the part around its first match.</summary>
internal static class Excerpt
{
    private const int LongestLine = 500;
    private const int Margin = 80;

    public static Range Of(Hit hit)
    {
        if (hit.Text.Length <= LongestLine)
            return ..hit.Text.Length;
        Range match = hit.Matches is [var first, ..] ? first : 0..0;
        int start = Math.Max(0, match.Start.Value - Margin);
        int end = Math.Min(hit.Text.Length, Math.Min(match.End.Value + Margin, start + LongestLine));
        return WholeLetter(start)..WholeLetter(end);

        int WholeLetter(int at) => at > 0 && at < hit.Text.Length && char.IsLowSurrogate(hit.Text[at]) ? at - 1 : at;
    }
}
