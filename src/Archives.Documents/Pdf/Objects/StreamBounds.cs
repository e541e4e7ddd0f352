using Archives.Documents.Reading;

namespace Archives.Documents.Pdf;

/// <summary>
/// Tells where streams end. A stated length counts if the closing keyword lies there. The first such keyword alone is
/// not enough, since an attached PDF has its own.
/// </summary>
internal sealed class StreamBounds(ByteSource source, Budget budget)
{
    private const int SizeOfNumber = 48;

    // Lengths are often an object that follows the stream. A second lexer runs ahead to them, and never goes back.
    private readonly Lexer _scout = new(new ByteSourceStream(source), budget);
    private readonly Dictionary<int, double> _numbers = [];

    public void NoteNumber(int objectNumber, double value)
    {
        if (!_numbers.ContainsKey(objectNumber))
            budget.Keep(SizeOfNumber);
        _numbers[objectNumber] = value;
    }

    /// <summary>
    /// Finds a stream's data, and moves the lexer past its end. That of a cut stream passes the file's.
    /// </summary>
    /// <param name="lexer">It stands behind the keyword <c>stream</c>.</param>
    /// <param name="length">The stream's Length, as it is written.</param>
    public Extent Measure(Lexer lexer, object? length)
    {
        ByteCursor cursor = lexer.Cursor;
        if (cursor.Peek(2) is [(byte)' ', (byte)'\r' or (byte)'\n'])
            cursor.Read();
        cursor.TrySkip('\r');
        cursor.TrySkip('\n');
        long start = cursor.Position;
        if (TryClose(lexer, start, Stated(length)) is { } data)
            return data;

        cursor.Position = start;
        if (FindClosing(cursor) is not long closing)
            return new Extent(start, source.Length - start + 1);
        long end = cursor.Position;
        _scout.Cursor.Position = Math.Max(_scout.Cursor.Position, end);
        while (length is Reference reference && TryScout(reference.Number))
        {
            if (TryClose(lexer, start, Stated(length)) is { } scouted)
                return scouted;
        }

        cursor.Position = Math.Max(start, closing - 2);
        ReadOnlySpan<byte> last = cursor.Peek((int)(closing - cursor.Position));
        int lineBreak = last.EndsWith("\r\n"u8) ? 2 : last is [.., (byte)'\r' or (byte)'\n'] ? 1 : 0;
        cursor.Position = end;
        data = new Extent(start, closing - lineBreak - start);
        if (Stated(length) is double stated && Math.Abs(stated - data.Length) > 2)
            budget.Context.Report(Damage.HeaderMismatch($"A stream has {data.Length} bytes, not {stated}.", start));
        return data;
    }

    /// <summary>Where the next <c>endstream</c> lies, or the <c>endobj</c> of a stream that has lost it.</summary>
    private static long? FindClosing(ByteCursor cursor)
    {
        while (cursor.TrySkipPast("end"u8))
        {
            long closing = cursor.Position - "end".Length;
            ReadOnlySpan<byte> rest = cursor.Peek("stream".Length);
            if (!rest.SequenceEqual("stream"u8) && !rest.StartsWith("obj"u8))
                continue;
            cursor.Position += rest[0] == 's' ? "stream".Length : "obj".Length;
            return closing;
        }

        return null;
    }

    private double? Stated(object? length) =>
        length is Reference reference && _numbers.TryGetValue(reference.Number, out double number)
            ? number
            : length as double?;

    private Extent? TryClose(Lexer lexer, long start, double? length)
    {
        if (!(length >= 0 && length <= source.Length - start))
            return null;
        var data = new Extent(start, (long)length);
        lexer.Cursor.Position = data.End;
        lexer.SkipSpace();
        if (!lexer.Cursor.Peek("endstream".Length).SequenceEqual("endstream"u8))
            return null;
        lexer.Cursor.Position += "endstream".Length;
        return data;
    }

    /// <summary>Notes the objects ahead that are numbers, up to the next with the wanted object number.</summary>
    private bool TryScout(int wanted)
    {
        var header = default(ObjectHeader);
        while (_scout.Next(opensStrings: false) is not Token.End and var token)
        {
            if (!header.EndsWith(token, _scout) || _scout.Next(opensStrings: false) != Token.Number)
                continue;
            NoteNumber(header.Number, _scout.Number);
            if (header.Number == wanted)
                return true;
        }

        return false;
    }
}
