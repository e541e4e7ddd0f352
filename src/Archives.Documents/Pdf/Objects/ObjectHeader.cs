namespace Archives.Documents.Pdf;

/// <summary>Watches tokens pass for the three that start an object, as in <c>12 0 obj</c>.</summary>
internal struct ObjectHeader
{
    private int _numbers;
    private long _generationStart;

    public int Number { get; private set; }

    public int Generation { get; private set; }

    public long Start { get; private set; }

    /// <summary>Takes the lexer's token. If that ends a header, the lexer is left before the object's value.</summary>
    public bool EndsWith(Token token, Lexer lexer)
    {
        if (token == Token.Number)
        {
            Number = Generation;
            Start = _generationStart;
            Generation = (int)lexer.Number;
            _generationStart = lexer.Start;
            _numbers = Math.Min(_numbers + 1, 2);
            return false;
        }

        bool isHeader = _numbers == 2 && token == Token.Word && lexer.Text.StartsWith("obj"u8);
        _numbers = 0;

        // Some producers write a number right behind the keyword.
        if (!isHeader || lexer.Text is [_, _, _, >= (byte)'A', ..])
            return false;
        lexer.Cursor.Position = lexer.Start + "obj".Length;
        return true;
    }
}
