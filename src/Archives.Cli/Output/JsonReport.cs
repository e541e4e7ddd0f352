using System.Globalization;
using System.Text;
using Archives.Cli.Search;

namespace Archives.Cli.Output;

/// <summary>JSON Lines. The records are flat, and are written directly because loading System.Text.Json is a large part of a short run.</summary>
internal sealed class JsonReport(ISink sink, Totals totals, bool quiet) : Report(sink, totals, quiet)
{
    private readonly StringBuilder _line = new();

    public override void Format(IReadOnlyList<string> path, string? format)
    {
        Begin("format", path);
        if (format is null)
            Key("format").Append("null");
        Field("format", format);
        End();
    }

    public override void Heading(IReadOnlyList<string> path, string format)
    {
        if (!IsQuiet)
            Format(path, format);
    }

    public override void Hit(EntryPath path, Hit hit)
    {
        Begin(hit.IsContext ? "context" : "match", path);
        Field("line", hit.Line);
        Field("text", hit.Text);
        End();
    }

    public override void Match(EntryPath path, long? count)
    {
        Begin("match", path);
        Field("count", count);
        End();
    }

    public override void Summary()
    {
        _line.Append("{\"type\":\"summary\"");
        Field("entries", Totals.Entries);
        Field("bytes", Totals.Bytes);
        Field("problems", Totals.Problems);
        Key("complete").Append(Totals.HasError ? "false" : "true");
        End();
    }

    protected override void WriteEntry(ArchiveEntry entry, long? size, string? sha256)
    {
        Begin("entry", entry.Path);
        Field("kind", KindName(entry.Kind));
        Field("format", entry.Format);
        Field("size", size);
        Field("sha256", sha256);
        Field("target", entry.LinkTarget);
        Field("modified", entry.Modified is { } time ? time.UtcDateTime.ToString("s", CultureInfo.InvariantCulture) + "Z" : null);
        Field("mode", entry.Mode is { } mode ? Convert.ToString((int)mode, 8).PadLeft(4, '0') : null);
        if (entry.IsEncrypted)
            Key("encrypted").Append("true");
        Field("owner", entry.Owner?.Name);
        Field("group", entry.Group?.Name);
        Field("uid", entry.Owner?.Id);
        Field("gid", entry.Group?.Id);
        Field("storedSize", entry.StoredSize);
        Field("method", entry.Method);
        Field("checksum", entry.Checksum);
        Field("offset", entry.Offset);
        End();
    }

    protected override void WriteProblem(IReadOnlyList<string> path, string code, bool isError, string? format, long? offset, string message)
    {
        Begin("problem", path);
        Field("code", code);
        Field("severity", isError ? "error" : "warning");
        Field("format", format);
        Field("offset", offset);
        Field("message", message);
        End();
    }

    private void Begin(string type, IReadOnlyList<string> given)
    {
        EntryPath path = Whole(given);
        _line.Append("{\"type\":\"").Append(type).Append("\",\"path\":[");
        for (int index = 0; index < path.Count; index++)
        {
            _line.Append(index > 0 ? "," : "");
            Quote(path[index]);
        }

        _line.Append(']');
    }

    private StringBuilder Key(string name) => _line.Append(",\"").Append(name).Append("\":");

    private void Field(string name, long? value)
    {
        if (value is { } number)
            Key(name).Append(number);
    }

    private void Field(string name, string? value)
    {
        if (value is null)
            return;
        Key(name);
        Quote(value);
    }

    private void Quote(string text) =>
        _line.Append('"').Append(Escape.Controls(text.Replace("\\", "\\\\").Replace("\"", "\\\"").Replace("\t", "\\t"))).Append('"');

    private void End()
    {
        Sink.Write(Encoding.UTF8.GetBytes(_line.Append("}\n").ToString()));
        _line.Clear();
    }
}
