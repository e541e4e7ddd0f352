using System.Buffers;
using System.Numerics;
using System.Text;
using Archives.Documents.Reading;

namespace Archives.Documents.Pdf;

/// <summary>Joins glyphs into words and lines, in the order in which they are drawn.</summary>
internal sealed class TextLayout(Budget budget)
{
    // In ems. Kerning stays below the first, and subscripts below the second.
    private const float NarrowestSpace = 0.13f;
    private const float NarrowestLine = 0.6f;

    private readonly ArrayBufferWriter<byte> _text = new();
    private readonly ArrayBufferWriter<byte> _notes = new();
    private Vector2 _end;

    /// <param name="text">What the glyph shows.</param>
    /// <param name="start">Where on the page it starts.</param>
    /// <param name="end">Where the next letter of the same word would start.</param>
    /// <param name="em">One em in the direction of writing.</param>
    public void Add(string text, Vector2 start, Vector2 end, Vector2 em)
    {
        budget.CheckSize("The text of a page", _text.WrittenCount);
        Vector2 gap = (start - _end) / em.LengthSquared();
        float along = Vector2.Dot(gap, em);
        float across = (gap.X * em.Y) - (gap.Y * em.X);
        if (_text.WrittenCount > 0 && Math.Abs(across) > NarrowestLine)
            _text.Write("\n"u8);
        else if (_text.WrittenCount > 0 && along is > NarrowestSpace or < -1)
            _text.Write(" "u8);
        _end = end;

        if (text is [< '\x80' and char ascii])
            _text.Write([(byte)ascii]);
        else
            Encoding.UTF8.GetBytes(AsTyped(text), _text);
    }

    /// <summary>Takes text that is not shown, such as a comment. It follows the page's own.</summary>
    public void AddNote(ReadOnlySpan<byte> note)
    {
        if (note.IsEmpty)
            return;
        budget.CheckSize("The text of a page", _notes.WrittenCount + note.Length);
        _notes.Write(note);
        _notes.Write("\n"u8);
    }

    public Item? ToItem(string name)
    {
        if (_text.WrittenCount > 0)
            _text.Write("\n"u8);
        _text.Write(_notes.WrittenSpan);
        return Item.OfText(name, _text.WrittenSpan);
    }

    /// <summary>Undoes what typesetting does to a key or a password.</summary>
    private static string AsTyped(string text) => text switch
    {
        "\u00AD" or "\u2010" or "\u2011" or "\u2212" => "-",
        "ﬀ" => "ff",
        "ﬁ" => "fi",
        "ﬂ" => "fl",
        "ﬃ" => "ffi",
        "ﬄ" => "ffl",
        _ => text,
    };
}
