namespace Archives.Formats.Compressions.Base64Text;

/// <summary>
/// The bytes that base64 text stands for. White space after it is consumed; other text is left in the source.
/// </summary>
internal sealed class Base64Content(PeekStream source, Base64Values? values = null) : ContentStream
{
    private const int Characters = 32 << 10;

    // Three parts: the decoded bytes from _next to _end, and scratch for UTF-16 and for escapes.
    private readonly PooledBuffer<byte> _buffer = new(3 * Characters);
    private int _next;
    private int _end;
    private long _decoded;
    private TextLayout? _layout;
    private Base64Scanner _scanner = new(values);

    public override int Read(Span<byte> buffer)
    {
        ObjectDisposedException.ThrowIf(_buffer.Array.Length == 0, this);
        if (buffer.IsEmpty)
            return 0;
        while (_next == _end && !_scanner.HasEnded)
            DecodeMore();
        if (_next == _end && _scanner.IsCutShort)
            throw Damage.Truncated("The base64 text ends one character into a group of four.", source.Position);

        int count = Math.Min(buffer.Length, _end - _next);
        _buffer.Array.AsSpan(_next, count).CopyTo(buffer);
        _next += count;
        return count;
    }

    public override Checkpoint? Save(PeekStream formatSource) =>
        formatSource == source ? new State(_decoded, source.Position, _layout, _scanner) : null;

    protected override void Dispose(bool disposing)
    {
        _buffer.Dispose();
        base.Dispose(disposing);
    }

    private void DecodeMore()
    {
        TextLayout layout = _layout ??= ReadMark();
        int wanted = (Base64Scanner.LookAhead + 1) * Escapes.Longest * layout.Width;
        ReadOnlySpan<byte> input = source.Peek(wanted);
        bool isFinal = input.Length < wanted;
        Span<byte> room = _buffer.Array;
        ReadOnlySpan<byte> narrow =
            layout.Narrow(input[..Math.Min(input.Length, Characters * layout.Width)], room[Characters..]);
        ReadOnlySpan<byte> text = Escapes.Resolve(narrow, isFinal, room[(2 * Characters)..]);
        (int consumed, _end) = _scanner.Decode(text, isFinal, room[..Characters]);
        source.Consume(Escapes.LengthOf(consumed, narrow) * layout.Width);
        _next = 0;
        _decoded += _end;
    }

    private TextLayout ReadMark()
    {
        TextLayout layout = TextLayout.Of(source.Peek(TextLayout.TellingBytes));
        source.Consume(layout.MarkSize);
        return layout;
    }

    private sealed class State(
        long decoded, long sourcePosition, TextLayout? layout, Base64Scanner scanner) : Checkpoint(decoded, size: 96)
    {
        public override Stream Resume(PeekStream source, FormatContext context)
        {
            source.Position = sourcePosition;
            return new Base64Content(source) { _decoded = Position, _layout = layout, _scanner = scanner };
        }
    }
}
