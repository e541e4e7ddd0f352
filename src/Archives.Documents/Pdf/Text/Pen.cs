using System.Numerics;
using Archives.Documents.Reading;

namespace Archives.Documents.Pdf;

/// <summary>The part of the graphics state that places text (ISO 32000-1, 8.4 and 9.3).</summary>
internal record struct TextState(Font Font)
{
    public Matrix3x2 ToPage { get; set; } = Matrix3x2.Identity;

    public float FontSize { get; set; } = 1;

    public float HorizontalScale { get; set; } = 1;

    public float CharacterSpacing { get; set; }

    public float WordSpacing { get; set; }

    public float Leading { get; set; }
}

/// <summary>Moves over the page and shows strings (ISO 32000-1, 9.4).</summary>
internal sealed class Pen(TextLayout layout, Fonts fonts, Budget budget)
{
    private const int WorkPerCode = 24;

    // In ems. Wider spacing between characters is how some producers set words apart.
    private const float WidestLetterSpacing = 0.2f;

    private Matrix3x2 _line = Matrix3x2.Identity;
    private float _advance;

    public void StartLine(Matrix3x2 line)
    {
        _line = line;
        _advance = 0;
    }

    public void MoveLine(float x, float y) => StartLine(Matrix3x2.CreateTranslation(x, y) * _line);

    /// <summary>Shows a string, or an array of strings and of steps back between them.</summary>
    public void Show(object? shown, in TextState state)
    {
        foreach (object? item in (shown as PdfArray)?.Items ?? [shown])
        {
            if (item is PdfString codes)
                Show(codes.Bytes, state);
            else if (item is double thousandths)
                _advance -= (float)thousandths / 1000 * state.FontSize * state.HorizontalScale;
        }
    }

    private void Show(ReadOnlySpan<byte> codes, in TextState state)
    {
        Matrix3x2 toPage = _line * state.ToPage;
        float size = state.FontSize * state.HorizontalScale;
        Vector2 em = Vector2.TransformNormal(new Vector2(size * state.Font.Em, 0), toPage);
        float spacing = state.CharacterSpacing * state.HorizontalScale;
        float spacingInWord = spacing / (size * state.Font.Em) < WidestLetterSpacing ? spacing : 0;
        while (!codes.IsEmpty)
        {
            ReadOnlySpan<byte> before = codes;
            Glyph glyph = state.Font.Take(ref codes);
            string text = fonts.TextOf(glyph);
            float width = glyph.Width * size;
            budget.Charge(WorkPerCode + text.Length);

            // A space counts by the gap that it leaves, since some producers narrow one down to kern a word.
            if (text is not (" " or "\u00A0" or "\t"))
                layout.Add(text, At(_advance), At(_advance + width + spacingInWord), em);
            bool isWordBreak = before[0] == ' ' && before.Length == codes.Length + 1;
            _advance += width + spacing + (isWordBreak ? state.WordSpacing * state.HorizontalScale : 0);
        }

        Vector2 At(float x) => Vector2.Transform(new Vector2(x, 0), toPage);
    }
}
