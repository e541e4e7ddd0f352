using System.Numerics;
using System.Text;
using Archives.Documents.Reading;
using Archives.Formats.Codecs.Deflate;

namespace Archives.Documents.Pdf;

/// <summary>Follows the operators of a page or a form as far as they show text (ISO 32000-1, 7.8).</summary>
/// <param name="table">The file's objects.</param>
/// <param name="fonts">Its fonts.</param>
/// <param name="layout">Takes the text.</param>
/// <param name="resources">The fonts and forms that the operators name.</param>
internal sealed class ContentReader(ObjectTable table, Fonts fonts, TextLayout layout, PdfDictionary? resources)
{
    private const int DeepestForm = 16;
    private const int DeepestSave = 256;
    private const int MostNumbers = 6;
    private const int LongestOperator = 3;

    private readonly Pen _pen = new(layout, fonts, table.Budget);
    private readonly Stack<TextState> _saved = new();
    private readonly float[] _numbers = new float[MostNumbers];
    private TextState _state = new(fonts.Plain);
    private int _depth;
    private int _numberCount;
    private object? _operand;
    private bool _hasOtherContent;

    /// <summary>Reads streams as if they were one, and marks them as read.</summary>
    public void Read(IReadOnlyList<PdfDictionary> streams)
    {
        using var content = new ChunkStream(Join(streams));
        Parser parser = table.NewParser(content);
        for (Token token = parser.Lexer.Next(); token != Token.End; token = parser.Lexer.Next())
        {
            if (token == Token.Word)
                Execute(parser.Lexer);
            else if (token == Token.Comment)
                layout.AddNote(parser.Lexer.Text);
            else if (token != Token.Number)
                SetOperand(parser.Read(token));
            else if (_numberCount < MostNumbers)
                _numbers[_numberCount++] = (float)parser.Lexer.Number;
        }

        SetOperand(null);
        foreach (PdfDictionary stream in streams)
            stream.Owner!.HasOtherContent |= _hasOtherContent;
    }

    /// <summary>
    /// Its data has no length, and ends at an <c>EI</c> that stands alone before more operators (8.9.7).
    /// </summary>
    private static void SkipInlineImage(ByteCursor cursor)
    {
        while (cursor.TrySkipPast("EI"u8))
        {
            ReadOnlySpan<byte> next = cursor.Peek(12);
            bool isText = Ascii.IsValid(next) && Inflate.IsText(next);

            // Behind the operator that restores the state, a string or another image may start within these bytes.
            bool operatorsFollow = isText || next.TrimStart(" \r\n"u8) is [(byte)'Q', (byte)' ' or (byte)'\n', ..];
            if (next.IsEmpty || (Lexer.IsSpace(next[0]) && operatorsFollow))
                return;
        }
    }

    private IEnumerable<ReadOnlyMemory<byte>> Join(IReadOnlyList<PdfDictionary> streams)
    {
        foreach (PdfDictionary stream in streams)
        {
            stream.Owner!.IsRead = true;
            using Stream content = table.Open(stream);
            foreach (ReadOnlyMemory<byte> chunk in ChunkStream.ChunksOf(content))
                yield return chunk;
            yield return "\n"u8.ToArray();
        }
    }

    /// <summary>Strings that no operator has shown, such as the description of a figure, become notes.</summary>
    private void SetOperand(object? operand)
    {
        if (_operand is not (null or string))
        {
            foreach ((string key, object? value) in Contained.In(_operand))
            {
                if (key != "Lang" && value is PdfString note)
                    layout.AddNote(note.ToUtf8());
            }
        }

        _operand = operand;
    }

    private void Execute(Lexer lexer)
    {
        ReadOnlySpan<byte> word = lexer.Text;
        Span<char> name = stackalloc char[LongestOperator];
        name = name[..(word.Length <= LongestOperator ? Encoding.Latin1.GetChars(word, name) : 0)];
        _hasOtherContent |= name.IsEmpty && !word.SequenceEqual("true"u8) && !word.SequenceEqual("false"u8);
        if (name is "ID")
        {
            _operand = null;
            SkipInlineImage(lexer.Cursor);
        }
        else if (name is "Tj" or "TJ" or "'" or "\"")
        {
            Show(name);
        }
        else
        {
            ChangeState(name);
        }

        SetOperand(null);
        _numberCount = 0;
    }

    private void Show(ReadOnlySpan<char> name)
    {
        if (name is "\"")
            _state = _state with { WordSpacing = _numbers[0], CharacterSpacing = _numbers[1] };
        if (name is "\"" or "'")
            _pen.MoveLine(0, -_state.Leading);
        _pen.Show(_operand, _state);
        _operand = null;
    }

    private void ChangeState(ReadOnlySpan<char> name)
    {
        switch (name)
        {
            case "q" when _saved.Count < DeepestSave:
                _saved.Push(_state);
                break;
            case "Q" when _saved.Count > 0:
                _state = _saved.Pop();
                break;
            case "BT" or "Tm":
                _pen.StartLine(name is "BT" ? Matrix3x2.Identity : MatrixOf(_numbers));
                break;
            case "Td" or "TD":
                _state.Leading = name is "TD" ? -_numbers[1] : _state.Leading;
                _pen.MoveLine(_numbers[0], _numbers[1]);
                break;
            case "T*":
                _pen.MoveLine(0, -_state.Leading);
                break;
            case "Do" when Resource("XObject") is { } form && form["Subtype"] is "Form":
                ReadForm(form);
                break;
            default:
                _state = Changed(name);
                break;
        }
    }

    private TextState Changed(ReadOnlySpan<char> name) => name switch
    {
        "cm" => _state with { ToPage = MatrixOf(_numbers) * _state.ToPage },
        "Tc" => _state with { CharacterSpacing = _numbers[0] },
        "Tw" => _state with { WordSpacing = _numbers[0] },
        "Tz" => _state with { HorizontalScale = _numbers[0] / 100 },
        "TL" => _state with { Leading = _numbers[0] },
        "Tf" => _state with { Font = fonts.Of(Resource("Font")), FontSize = _numbers[0] },
        "gs" when Resource("ExtGState")?["Font"] is PdfArray font && font[1] is double size =>
            _state with { Font = fonts.Of(font[0] as PdfDictionary), FontSize = (float)size },
        _ => _state,
    };

    private static Matrix3x2 MatrixOf(float[] numbers) =>
        new(numbers[0], numbers[1], numbers[2], numbers[3], numbers[4], numbers[5]);

    private PdfDictionary? Resource(string kind) =>
        _operand is string name ? resources?.Dictionary(kind)?.Dictionary(name) : null;

    /// <summary>
    /// A form is read only where it is first drawn, so forms that draw each other cannot multiply. One that lies too
    /// deep stays unread, and gets an entry of its own.
    /// </summary>
    private void ReadForm(PdfDictionary form)
    {
        if (form.Owner is not { Data: not null, IsRead: false } || _depth == DeepestForm)
            return;
        float[] matrix = [.. PdfArray.OneOrMany(form["Matrix"]).OfType<double>().Select(value => (float)value)];
        var reader = new ContentReader(table, fonts, layout, form.Dictionary("Resources") ?? resources)
        {
            _depth = _depth + 1,
            _state = matrix.Length == MostNumbers ? _state with { ToPage = MatrixOf(matrix) * _state.ToPage } : _state,
        };
        try
        {
            reader.Read([form]);
        }
        catch (ArchiveException damage) when (damage.Problem.Code != ProblemCode.LimitExceeded)
        {
            table.Budget.Report($"The form in {form.Owner}", damage);
        }
    }
}
