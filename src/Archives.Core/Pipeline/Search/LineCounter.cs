namespace Archives.Pipeline;

/// <summary>Counts the lines of some content, moving forward only.</summary>
internal sealed class LineCounter
{
    private long _lineStart;

    /// <summary>How many bytes have been counted.</summary>
    public long Position { get; private set; }

    /// <summary>The line of the byte at <see cref="Position"/>, from 1.</summary>
    public long Line { get; private set; } = 1;

    /// <summary>Which byte of its line that is, from 1.</summary>
    public long Column => Position - _lineStart + 1;

    public void Add(ReadOnlySpan<byte> bytes)
    {
        int breaks = bytes.Count((byte)'\n');
        if (breaks > 0)
            _lineStart = Position + bytes.LastIndexOf((byte)'\n') + 1;
        Line += breaks;
        Position += bytes.Length;
    }

    /// <summary>Counts up to a position of content that seeks.</summary>
    public void MoveTo(long position, PeekStream content)
    {
        content.Position = Position;
        while (Position < position && content.Peek(1) is { IsEmpty: false } next)
        {
            next = next[..(int)Math.Min(next.Length, position - Position)];
            Add(next);
            content.Consume(next.Length);
        }
    }
}
