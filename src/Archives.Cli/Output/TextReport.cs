using System.Text;
using Archives.Cli.Search;

namespace Archives.Cli.Output;

internal enum Layout
{
    Plain,
    Tree,
    Long,
}

/// <summary>Text: aligned and coloured on a terminal, plain fields between tabs in a pipe. Problems go to standard error.</summary>
internal sealed class TextReport(ISink sink, Totals totals, bool quiet, Style style, Layout layout)
    : Report(sink, totals, quiet)
{
    private const string Red = "31", Green = "32", Yellow = "33", Blue = "34", Magenta = "35", Cyan = "36", Dim = "2";
    private const string BoldRed = "1;31";

    private bool AsTree => layout == Layout.Tree;

    public override void Format(IReadOnlyList<string> path, string? format) =>
        Line($"{Whole(path)}: {Paint(format ?? "no format", format is null ? Dim : Cyan)}");

    public override void Heading(IReadOnlyList<string> path, string format)
    {
        if (!IsQuiet && (AsTree || style.IsTerminal))
            Line(AsTree ? $"{Whole(path)}  {Paint(format, Cyan)}" : $"{Paint($"{format,11}", Cyan)}  {Whole(path)}");
    }

    public override void Hit(EntryPath path, Hit hit)
    {
        char mark = hit.IsContext ? '-' : ':';
        if (hit.StartsGroup)
            Sink.Write(Encoding.UTF8.GetBytes(Paint("--", Cyan) + "\n"), Channel.Separator);
        Line($"{Paint(Whole(path).ToString(), Magenta)}{mark}{Paint($"{hit.Line}", Green)}{mark}{Highlighted(hit)}");
    }

    public override void Match(EntryPath path, long? count) =>
        Line(Paint(Whole(path).ToString(), Magenta) + (count is null ? "" : $":{count}"));

    public override void Summary()
    {
        if (!style.IsTerminal && !IsQuiet)
            return;
        string problems = Totals.Problems == 0 ? "" : $", {Count(Totals.Problems, "problem", "problems")}";
        string verdict = Totals.HasError ? Paint("not everything was read", Red) : Paint("everything was read", Green);
        Line($"{Count(Totals.Entries, "entry", "entries")}, {Sizes.Readable(Totals.Bytes)}{problems}: {verdict}");
    }

    protected override void WriteEntry(ArchiveEntry entry, long? size, string? sha256)
    {
        bool readable = style.IsTerminal || AsTree;
        string what = entry.Format ?? (entry.Kind is not (EntryKind.File or EntryKind.Extra) ? KindName(entry.Kind) : size is null ? "-" : readable ? Sizes.Readable(size.Value) : $"{size}");
        string? color = entry.Kind switch
        {
            EntryKind.Archive => Cyan,
            EntryKind.Directory => Blue,
            EntryKind.Extra => Yellow,
            _ => null,
        };
        string name = Paint($"{(AsTree ? InputPath.OfName(entry.Name) : Whole(entry.Path))}", color)
            + (entry.LinkTarget is { } target ? $" -> {Escape.Controls(target)}" : "");
        string columns = layout == Layout.Long ? LongColumns.Of(entry, isAligned: style.IsTerminal) : "";
        if (AsTree)
            Line($"{string.Concat(Enumerable.Range(1, entry.Path.Count - 1).Select(depth => depth == entry.Path.Count - 1 ? "├─ " : "│  "))}{name}  {Paint($"{what} {sha256}".TrimEnd(), Dim)}");
        else if (style.IsTerminal)
            Line($"{columns}{Paint($"{what,11}", color)}  {(sha256 is null ? "" : Paint(sha256, Dim) + "  ")}{name}");
        else
            Line($"{columns}{what}\t{(sha256 is null ? "" : sha256 + "\t")}{name}");
    }

    protected override void WriteProblem(IReadOnlyList<string> path, string code, bool isError, string? format, long? offset, string message)
    {
        string label = isError ? "error" : "warning";
        string place = offset is null ? "" : $" ({format}, offset {offset})";
        string painted = style.ErrorHasColor ? Colored(label, isError ? Red : Yellow) : label;
        Line($"{painted}: {Whole(path)}: {code}: {Escape.Controls(message)}{place}", Channel.Error);
    }

    private static string Count(long count, string one, string many) => $"{count:N0} {(count == 1 ? one : many)}";

    private static string Colored(string text, string color) => $"\e[{color}m{text}\e[0m";

    private string Highlighted(Hit hit)
    {
        Range shown = style.IsTerminal ? Excerpt.Of(hit) : ..hit.Text.Length;
        int at = shown.Start.Value;
        int end = shown.End.Value;
        var text = new StringBuilder(at > 0 ? "…" : "");
        foreach (Range match in hit.Matches)
        {
            int from = Math.Clamp(match.Start.Value, at, end);
            int to = Math.Clamp(match.End.Value, from, end);
            text.Append(Escape.Controls(hit.Text.AsSpan(at..from)));
            text.Append(Paint(Escape.Controls(hit.Text.AsSpan(from..to)), to > from ? BoldRed : null));
            at = to;
        }

        text.Append(Escape.Controls(hit.Text.AsSpan(at..end)));
        return text.Append(end < hit.Text.Length ? "…" : "").ToString();
    }

    private string Paint(string text, string? color) => style.HasColor && color is not null ? Colored(text, color) : text;

    private void Line(string text, Channel channel = Channel.Output) =>
        Sink.Write(Encoding.UTF8.GetBytes(text + "\n"), channel);
}
