using System.Text;

namespace Archives.Documents.Pdf;

/// <summary>
/// What a font's embedded CMaps say (ISO 32000-1, 9.7.5 and 9.10.3): how long codes are, and which glyph and which
/// text each stands for.
/// </summary>
internal sealed class CMap(ObjectTable table)
{
    private const int LongestText = 512;

    private readonly CodeMap<string> _texts = new(table.Budget);
    private readonly CodeMap<uint> _glyphs = new(table.Budget);

    /// <summary>The length of the codes that start with each byte, or 0.</summary>
    public byte[] CodeLengths { get; } = new byte[256];

    public static uint CodeOf(ReadOnlySpan<byte> bytes)
    {
        uint code = 0;
        foreach (byte value in bytes[..Math.Min(bytes.Length, sizeof(uint))])
            code = (code << 8) | value;
        return code;
    }

    public string? TextOf(uint code) => !_texts.TryFind(code, out string? text, out uint index) ? null
        : index == 0 || text!.Length == 0 ? text
        : text[..^1] + (char)(text[^1] + index);

    public uint GlyphOf(uint code) => _glyphs.TryFind(code, out uint first, out uint index) ? first + index : code;

    /// <param name="value">A stream. Anything else says nothing.</param>
    /// <param name="isEncoding">Whether it is the font's encoding, which alone rules the length of codes.</param>
    public void Read(object? value, bool isEncoding)
    {
        if (value is not PdfDictionary { Owner.Data: not null } stream)
            return;
        using Stream content = table.Open(stream);
        Parser parser = table.NewParser(content);
        List<object?> operands = [];
        string section = "";
        for (Token token = parser.NextToken(); token != Token.End; token = parser.NextToken())
        {
            if (token == Token.Word)
                section = parser.Lexer.Name;
            else
                operands.Add(parser.Read(token));
            if (token == Token.Word || operands.Count > 3 || TryAdd(section, operands, isEncoding))
                operands.Clear();
        }
    }

    private bool TryAdd(string section, List<object?> operands, bool isEncoding)
    {
        if (operands is not [PdfString { Bytes: [_, ..] low }, _, ..])
            return false;
        uint first = CodeOf(low);
        byte[] high = (operands[1] as PdfString)?.Bytes is [_, ..] bytes ? bytes : low;
        switch (section, operands)
        {
            case ("begincodespacerange", _):
                for (int lead = low[0]; isEncoding && lead <= high[0]; lead++)
                    CodeLengths[lead] = (byte)Math.Min(low.Length, sizeof(uint));
                return true;
            case ("beginbfchar", [_, var text]):
                AddText(first, first, text);
                return true;
            case ("beginbfrange", [_, _, PdfArray texts]):
                texts.Items.ForEach(text => AddText(first, first++, text));
                return true;
            case ("beginbfrange", [_, _, var text]):
                AddText(first, CodeOf(high), text);
                return true;
            case ("begincidchar" or "begincidrange", [.., double glyph]):
                _glyphs.Add(first, CodeOf(high), (uint)glyph);
                return true;
            default:
                return false;
        }
    }

    private void AddText(uint first, uint last, object? value)
    {
        string? text = value switch
        {
            PdfString { Bytes: [byte only] } => ((char)only).ToString(),
            PdfString { Bytes: { Length: <= LongestText } bytes } => Encoding.BigEndianUnicode.GetString(bytes),
            string name => GlyphNames.TextOf(name),
            _ => null,
        };
        if (text is null)
            return;
        table.Budget.UseScratch(text.Length * sizeof(char));
        _texts.Add(first, last, text);
    }
}
