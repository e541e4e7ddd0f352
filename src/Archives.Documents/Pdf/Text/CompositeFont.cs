using System.Text;

namespace Archives.Documents.Pdf;

/// <summary>A Type 0 font, whose codes may have several bytes (ISO 32000-1, 9.7).</summary>
internal sealed class CompositeFont : Font
{
    private const int PrintableAscii = 95;

    private readonly CodeMap<float> _widths;
    private readonly float _defaultWidth;
    private readonly Encoding? _charset;
    private readonly bool _startsWithAscii;

    public CompositeFont(PdfDictionary font, ObjectTable table)
        : base(table)
    {
        ReadMap(font["Encoding"], isEncoding: true);
        ReadMap(font["ToUnicode"], isEncoding: false);
        _charset = font["Encoding"] is string name ? CharsetOf(name) : null;

        var glyphs = PdfArray.OneOrMany(font["DescendantFonts"]).FirstOrDefault() as PdfDictionary;
        _defaultWidth = (glyphs?.Integer("DW", 1000) ?? 1000) * Unit;
        _widths = new CodeMap<float>(table.Budget);
        if (glyphs?["W"] is PdfArray widths)
            ReadWidths(widths);

        // Adobe's collections for Chinese, Japanese and Korean number the characters of ASCII from 1 on.
        byte[] collection = glyphs?.Dictionary("CIDSystemInfo")?.Bytes("Ordering") ?? [];
        _startsWithAscii = collection.Length < 8
            && Encoding.Latin1.GetString(collection) is "Japan1" or "GB1" or "CNS1" or "Korea1" or "KR";
    }

    public override Glyph Take(ref ReadOnlySpan<byte> codes)
    {
        ReadOnlySpan<byte> bytes = codes[..Math.Min(codes.Length, LengthOf(codes[0]))];
        codes = codes[bytes.Length..];
        uint code = CMap.CodeOf(bytes);
        string? text = Map.TextOf(code);

        // The glyphs of a predefined CMap, and so their widths, are known only to a table that is not at hand.
        if (_charset is not null)
        {
            text ??= _charset.GetString(bytes);
            return new Glyph(text, Ascii.IsValid(text) ? GuessedWidth : _defaultWidth);
        }

        uint glyph = Map.GlyphOf(code);
        if (text is null && _startsWithAscii && glyph is >= 1 and <= PrintableAscii)
            text = ((char)(' ' + glyph - 1)).ToString();
        return new Glyph(text, _widths.TryFind(glyph, out float width, out _) ? width : _defaultWidth);
    }

    /// <summary>The predefined CMaps of table 118 are named for the character set of their codes.</summary>
    private static Encoding? CharsetOf(string name)
    {
        return Has("UCS2") || Has("UTF16") ? Encoding.BigEndianUnicode
            : Has("RKSJ") ? CodePage(932)
            : Has("GB") ? CodePage(936)
            : Has("KSC") ? CodePage(949)
            : Has("B5") ? CodePage(950)
            : Has("EUC") ? CodePage(51932)
            : null;

        bool Has(string part) => name.Contains(part, StringComparison.Ordinal);
    }

    private int LengthOf(byte lead)
    {
        if (_charset is null or UnicodeEncoding)
            return Map.CodeLengths[lead] is > 0 and byte length ? length : 2;
        bool isKatakana = _charset.CodePage == 932 && lead is >= 0xA0 and < 0xE0;
        return lead <= 0x80 || isKatakana ? 1 : 2;
    }

    /// <summary>The array has <c>first [width …]</c> and <c>first last width</c> in any order.</summary>
    private void ReadWidths(PdfArray widths)
    {
        for (int index = 0; widths[index] is double first; index += widths[index + 1] is PdfArray ? 2 : 3)
        {
            uint glyph = (uint)first;
            if (widths[index + 1] is double last && widths[index + 2] is double shared)
                _widths.Add(glyph, (uint)last, (float)shared * Unit);
            foreach (object? width in (widths[index + 1] as PdfArray)?.Values ?? [])
                _widths.Add(glyph, glyph++, (float)(width as double? ?? 0) * Unit);
        }
    }
}
