using System.IO.Compression;
using System.Text;

namespace Archives.Tests.Pdf;

/// <summary>Writes PDFs as text in which each character is a byte. They have no cross-reference table.</summary>
internal static class Pdfs
{
    public const string Helvetica = "<</Subtype/Type1/BaseFont/Helvetica>>";
    public const string Trailer = "trailer <</Root 1 0 R>>\n%%EOF\n";

    /// <summary>The objects are numbered from 1 on.</summary>
    public static string Of(params IEnumerable<string> objects) =>
        $"%PDF-1.7\n{string.Concat(objects.Select((value, index) => Object(index + 1, value)))}{Trailer}";

    public static string Object(int number, string value) => $"{number} 0 obj\n{value}\nendobj\n";

    /// <summary>Object 4 is the page's content, and more objects follow from 5 on.</summary>
    public static string Page(string content, string resources = $"/Font<</F{Helvetica}>>", params string[] more) => Of(
    [
        "<</Type/Catalog/Pages 2 0 R>>", $"<</Kids[3 0 R]/Resources<<{resources}>>>>",
        "<</Type/Page/Parent 2 0 R/Contents 4 0 R>>", Flate(content), .. more,
    ]);

    public static string Stream(string data, string entries = "") =>
        $"<<{entries}/Length {data.Length}>>\nstream\n{data}\nendstream";

    public static string Flate(string content, string entries = "") =>
        Stream(Zlib(content), $"{entries}/Filter/FlateDecode");

    public static string Zlib(string content)
    {
        var output = new MemoryStream();
        using (var zlib = new ZLibStream(output, CompressionLevel.Optimal))
            zlib.Write(Bytes(content));
        return Encoding.Latin1.GetString(output.ToArray());
    }

    public static byte[] Bytes(string text) => Encoding.Latin1.GetBytes(text);

    public static string Repeat(string text, int count) => string.Concat(Enumerable.Repeat(text, count));

    public static Walked Walk(string pdf, ArchiveOptions options = null) => Walked.Of(Bytes(pdf), options: options);

    /// <summary>The content of the one entry whose path starts so.</summary>
    public static string Text(this Walked walked, string start) => Encoding.UTF8.GetString(
        walked.Entries.Single(entry => entry.Path.StartsWith(start, StringComparison.Ordinal)).Content);
}
