using Archives.Documents.Reading;

namespace Archives.Documents.Pdf;

/// <summary>
/// Finds a file's objects by reading it from front to back. Cross-reference tables are never used: they leave out what
/// was deleted or replaced, and they are the first thing that damage or a cut takes.
/// </summary>
internal sealed class ObjectScanner(ObjectTable table, ByteSource source)
{
    private const int WorkPerFile = 8 << 10;

    private readonly Parser _parser = table.NewParser(new ByteSourceStream(source));
    private readonly StreamBounds _bounds = new(source, table.Budget);
    private long? _firstJunk;
    private bool _hasTrailer;

    public List<PdfObject> ObjectStreams { get; } = [];

    /// <summary>The value of the last trailer's Encrypt.</summary>
    public object? Encryption { get; private set; }

    public byte[] FileId { get; private set; } = [];

    /// <summary>Where the first bytes lie that are no part of a PDF, or else where the scan has ended.</summary>
    public long End => _firstJunk ?? Lexer.Start;

    /// <summary>Whether another PDF starts right at <see cref="End"/>.</summary>
    public bool IsFollowed { get; private set; }

    private Lexer Lexer => _parser.Lexer;

    private Budget Budget => table.Budget;

    public void Scan(long start)
    {
        Budget.Charge(WorkPerFile);
        Budget.Keep(PdfObject.Size);
        Lexer.Cursor.Position = start;
        var header = default(ObjectHeader);
        for (Token token = Next(); token != Token.End; token = Next())
        {
            if (header.EndsWith(token, Lexer))
            {
                ReadObject(new PdfObject(header.Number, header.Generation, header.Start, Lexer.Cursor.Position));
            }
            else if (token == Token.Comment && Lexer.Text.StartsWith("PDF-"u8) && _hasTrailer && Lexer.Start > start)
            {
                IsFollowed = _firstJunk is null;
                break;
            }
            else if (token != Token.Number)
            {
                ReadOther(token);
            }
        }

        if (!_hasTrailer && table.All.Count > 0)
            Budget.Context.Report(Damage.Truncated("The PDF ends before its trailer.", Lexer.Start));
    }

    private Token Next() => Lexer.Next(opensStrings: false);

    private bool IsWord(ReadOnlySpan<byte> word) => Lexer.Text.SequenceEqual(word);

    private void ReadOther(Token token)
    {
        if (token == Token.Comment)
        {
            // An update may follow the end mark without a line break.
            if (!Lexer.Text.StartsWith("%EOF"u8))
                return;
            _hasTrailer = true;
            Lexer.Cursor.Position = Lexer.Start + "%%EOF".Length;
        }
        else if (IsWord("trailer"u8) || IsWord("startxref"u8))
        {
            _hasTrailer = true;
            if (IsWord("trailer"u8) && TryReadValue("A trailer", Lexer.Start, out object? trailer))
                NoteTrailer(trailer as PdfDictionary);
        }
        else if (!IsWord("n"u8) && !IsWord("f"u8) && !IsWord("xref"u8) && !IsWord("endobj"u8))
        {
            _firstJunk ??= Lexer.Start;
            if (IsWord("endstream"u8))
                Budget.Context.Report(Damage.Corrupt("A stream ends whose start is lost to damage.", Lexer.Start));
        }
    }

    private void ReadObject(PdfObject found)
    {
        _hasTrailer &= _firstJunk is not null;
        if (!TryReadValue($"Object {found.Number}", found.Offset, out object? value))
            return;
        found.HasStrings = _parser.HasStrings;
        if (value is double number)
            _bounds.NoteNumber(found.Number, number);
        if (value is PdfDictionary dictionary)
            ReadRest(found, dictionary);
        table.Add(found, value);
    }

    private void ReadRest(PdfObject found, PdfDictionary dictionary)
    {
        Dictionary<string, object?> entries = dictionary.Entries;

        // A cut takes the trailer, which is all that says that a file is encrypted.
        if (entries.GetValueOrDefault("Filter") is "Standard" && entries.ContainsKey("U"))
            Encryption ??= new Reference(found.Number);

        long end = Lexer.Cursor.Position;
        Token token = Next();
        while (token == Token.Comment)
            token = Next();
        if (token != Token.Word || !Lexer.Text.StartsWith("stream"u8))
        {
            Lexer.Cursor.Position = end;
            return;
        }

        Lexer.Cursor.Position = Lexer.Start + "stream".Length;
        found.Data = _bounds.Measure(Lexer, entries.GetValueOrDefault("Length"));
        if (found.Data.Value.End > source.Length)
            _firstJunk ??= found.Data.Value.Offset;
        object? type = entries.GetValueOrDefault("Type");
        if (type is "ObjStm")
            ObjectStreams.Add(found);
        if (type is not "XRef")
            return;
        NoteTrailer(dictionary);
        found.HasStrings = false;
        found.IsRead = true;
    }

    private void NoteTrailer(PdfDictionary? trailer)
    {
        if (trailer?.Entries.GetValueOrDefault("Encrypt") is not { } encryption)
            return;
        Encryption = encryption;
        if (trailer.Entries.GetValueOrDefault("ID") is PdfArray { Items: [PdfString id, ..] })
            FileId = id.Bytes;
    }

    /// <summary>
    /// After damage the scan goes on from the value's start, since it may have run over whole objects.
    /// </summary>
    private bool TryReadValue(string what, long offset, out object? value)
    {
        long start = Lexer.Cursor.Position;
        try
        {
            value = _parser.ReadObject();
            return true;
        }
        catch (ArchiveException damage) when (!Budget.IsSpent)
        {
            bool isCut = damage.Problem.Code == ProblemCode.Corrupt && Lexer.Cursor.Peek() == ByteCursor.End;
            Budget.Report(what, new(isCut ? ProblemCode.Truncated : damage.Problem.Code, damage.Message, offset));
            Lexer.Cursor.Position = start;
            value = null;
            return false;
        }
    }
}
