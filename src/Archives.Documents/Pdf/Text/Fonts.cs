namespace Archives.Documents.Pdf;

/// <summary>The fonts that have been used, and what they failed to tell.</summary>
internal sealed class Fonts(ObjectTable table)
{
    // Formulas and bullets have a few glyphs without text. So many in a row are writing that cannot be read.
    private const int LongestRunOfSymbols = 20;

    private readonly Dictionary<PdfDictionary, Font> _known = [];
    private int _unknownInRow;
    private bool _hasWarned;

    /// <summary>Stands in for a font that is lost.</summary>
    public Font Plain => field ??= new SimpleFont(null, table);

    public Font Of(PdfDictionary? dictionary)
    {
        if (dictionary is null)
            return Plain;
        if (_known.TryGetValue(dictionary, out Font? font))
            return font;
        table.Budget.Charge(Font.Size);
        table.Budget.UseScratch(Font.Size);
        bool isComposite = dictionary["Subtype"] is "Type0";
        font = isComposite ? new CompositeFont(dictionary, table) : new SimpleFont(dictionary, table);
        return _known[dictionary] = font;
    }

    public void Forget() => _known.Clear();

    /// <summary>A glyph's text, or the replacement character.</summary>
    public string TextOf(Glyph glyph)
    {
        _unknownInRow = glyph.Text is null ? _unknownInRow + 1 : 0;
        if (_unknownInRow > LongestRunOfSymbols && !_hasWarned)
        {
            _hasWarned = true;
            table.Budget.Context.Warn(new ArchiveException(
                ProblemCode.Unsupported, "Some text was not read, since its font does not say what its glyphs mean."));
        }

        return glyph.Text ?? "\uFFFD";
    }
}
