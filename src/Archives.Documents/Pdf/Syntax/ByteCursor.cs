using Archives.Documents.Reading;

namespace Archives.Documents.Pdf;

/// <summary>Reads a stream byte by byte. Its buffer is small, since objects are read from all over a file.</summary>
internal sealed class ByteCursor(Stream stream, Budget budget)
{
    public const int End = -1;

    private const int WorkPerByte = 4;
    private const int WorkPerMatch = 16;

    private readonly byte[] _buffer = new byte[2 << 10];
    private long _origin;
    private int _next;
    private int _count;

    /// <summary>It can be set if the stream seeks.</summary>
    public long Position
    {
        get => _origin + _next;
        set
        {
            if (value < _origin || value > _origin + _count)
            {
                stream.Position = value;
                _origin = value;
                _count = 0;
                _next = 0;
            }

            // What is read again from the buffer is work too.
            int next = (int)(value - _origin);
            budget.Charge(Math.Max(0, _next - next) * WorkPerByte);
            _next = next;
        }
    }

    public int Peek() => _next < _count || TryFill() ? _buffer[_next] : End;

    public int Read() => _next < _count || TryFill() ? _buffer[_next++] : End;

    /// <summary>Moves past a byte if it is the next one.</summary>
    public bool TrySkip(char expected)
    {
        if (Peek() != expected)
            return false;
        _next++;
        return true;
    }

    /// <summary>The next few bytes, or all that are left.</summary>
    public ReadOnlySpan<byte> Peek(int count)
    {
        bool hasMore = true;
        while (hasMore && _count - _next < count)
            hasMore = TryFill();
        return _buffer.AsSpan(_next, Math.Min(count, _count - _next));
    }

    /// <summary>Moves past the next occurrence of a mark, or to the end.</summary>
    public bool TrySkipPast(ReadOnlySpan<byte> mark)
    {
        do
        {
            int index = _buffer.AsSpan(_next.._count).IndexOf(mark);
            if (index >= 0)
            {
                _next += index + mark.Length;
                budget.Charge(WorkPerMatch);
                return true;
            }

            _next = Math.Max(_next, _count - mark.Length);
        }
        while (TryFill());

        _next = _count;
        return false;
    }

    private bool TryFill()
    {
        _buffer.AsSpan(_next.._count).CopyTo(_buffer);
        _origin += _next;
        _count -= _next;
        _next = 0;
        int read = stream.Read(_buffer.AsSpan(_count));
        _count += read;
        budget.Charge(read * WorkPerByte);
        return read > 0;
    }
}
