using System.Text;

namespace Archives.Documents.Pdf;

/// <summary>A font with one byte for each code (ISO 32000-1, 9.6).</summary>
internal sealed class SimpleFont : Font
{
    private readonly Glyph[] _glyphs = new Glyph[256];

    /// <param name="font">Null for text whose font is lost.</param>
    /// <param name="table">The file's objects.</param>
    public SimpleFont(PdfDictionary? font, ObjectTable table)
        : base(table)
    {
        ReadMap(font?["ToUnicode"], isEncoding: false);
        string?[] texts = TextsOf(font?["Encoding"]);
        var widths = font?["Widths"] as PdfArray;
        int first = font?.Integer("FirstChar") ?? 0;
        float unit = font?["FontMatrix"] is PdfArray matrix && matrix[0] is double scale ? (float)scale : Unit;
        string name = font?["BaseFont"] as string ?? "";
        for (int code = 0; code < _glyphs.Length; code++)
        {
            string? text = Map.TextOf((uint)code) ?? texts[code];
            double? width = widths is null ? StandardWidths.Of(name, text) : widths[code - first] as double? ?? 0;
            _glyphs[code] = new Glyph(text, (float)(width * unit ?? GuessedWidth));
        }

        // A Type 3 font has a scale of its own, such as pixels. An average letter is half as wide as it is high.
        if (font?["Subtype"] is "Type3" && _glyphs.Any(glyph => glyph.Width > 0))
            Em = 2 * _glyphs.Where(glyph => glyph.Width > 0).Average(glyph => glyph.Width);
    }

    public override Glyph Take(ref ReadOnlySpan<byte> codes)
    {
        Glyph glyph = _glyphs[codes[0]];
        codes = codes[1..];
        return glyph;
    }

    /// <summary>A code whose name says nothing keeps the character of the base encoding.</summary>
    private static string?[] TextsOf(object? encoding)
    {
        var changed = encoding as PdfDictionary;
        Encoding basis = CodePage((changed?["BaseEncoding"] ?? encoding) is "MacRomanEncoding" ? 10000 : 1252);
        string?[] texts = new string?[256];
        for (int code = ' '; code < texts.Length; code++)
            texts[code] = basis.GetString([(byte)code]);

        // TeX's fonts have their ligatures at one of these two places, and older producers do not say so.
        string[] ligatures = ["ff", "fi", "fl", "ffi", "ffl"];
        ligatures.CopyTo(texts, 11);
        ligatures.CopyTo(texts, 27);

        int next = 0;
        foreach (object? difference in PdfArray.OneOrMany(changed?["Differences"]))
        {
            if (difference is string name && (uint)next < texts.Length)
                texts[next] = GlyphNames.TextOf(name) ?? texts[next];
            next = difference is double code ? (int)code : next + 1;
        }

        return texts;
    }
}
