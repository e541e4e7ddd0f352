using System.Buffers;

namespace Archives.Formats.Compressions.Base64Text;

/// <summary>The bytes that base64 text stands for. White space after it is consumed; other text is left in the source.</summary>
internal sealed class Base64Content(PeekStream source) : ContentStream
{
    private const int Characters = 32 << 10;

    // Decoded bytes, from _next to _end, in the first half. The second half is scratch for UTF-16.
    private byte[]? _buffer = ArrayPool<byte>.Shared.Rent(2 * Characters);
    private int _next;
    private int _end;
    private long _decoded;
    private TextLayout? _layout;
    private Base64Scanner _scanner;

    public override int Read(Span<byte> buffer)
    {
        ObjectDisposedException.ThrowIf(_buffer is null, this);
        if (buffer.IsEmpty)
            return 0;
        while (_next == _end && !_scanner.HasEnded)
            DecodeMore();
        if (_next == _end && _scanner.IsCutShort)
            throw Damage.Truncated("The base64 text ends one character into a group of four.", source.Position);

        int count = Math.Min(buffer.Length, _end - _next);
        _buffer.AsSpan(_next, count).CopyTo(buffer);
        _next += count;
        return count;
    }

    public override Checkpoint? Save(PeekStream formatSource) => formatSource == source ? new State(_decoded, source.Position, _layout, _scanner) : null;

    protected override void Dispose(bool disposing)
    {
        if (_buffer is not null)
            ArrayPool<byte>.Shared.Return(_buffer);
        _buffer = null;
        base.Dispose(disposing);
    }

    private void DecodeMore()
    {
        TextLayout layout = _layout ??= ReadMark();
        int wanted = Base64Scanner.LookAhead * layout.Width;
        ReadOnlySpan<byte> input = source.Peek(wanted);
        ReadOnlySpan<byte> text = layout.Narrow(input[..Math.Min(input.Length, Characters * layout.Width)], _buffer.AsSpan(Characters));
        (int consumed, _end) = _scanner.Decode(text, isFinal: input.Length < wanted, _buffer.AsSpan(0, Characters));
        source.Consume(consumed * layout.Width);
        _next = 0;
        _decoded += _end;
    }

    private TextLayout ReadMark()
    {
        TextLayout layout = TextLayout.Of(source.Peek(TextLayout.TellingBytes));
        source.Consume(layout.MarkSize);
        return layout;
    }

    private sealed class State(long decoded, long sourcePosition, TextLayout? layout, Base64Scanner scanner) : Checkpoint(decoded, size: 96)
    {
        public override Stream Resume(PeekStream source, FormatContext context)
        {
            source.Position = sourcePosition;
            return new Base64Content(source) { _decoded = Position, _layout = layout, _scanner = scanner };
        }
    }
}
