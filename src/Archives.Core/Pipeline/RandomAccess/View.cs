namespace Archives.Pipeline;

internal delegate int ReadAt(long position, Span<byte> buffer);

/// <summary>A cursor of its own over bytes that can be read at any position.</summary>
internal sealed class View(ReadAt readAt, long length) : ContentStream
{
    /// <summary>
    /// Stands in for the length of content whose first pass is still under way. Reads end where the content does.
    /// </summary>
    public const long UnknownLength = long.MaxValue / 16;

    public static View Empty => new(static (_, _) => 0, 0);

    /// <summary>Hides that it seeks, so that a format started over takes the same path as on its first pass.</summary>
    public bool IsForwardOnly { get; set; }

    public override bool CanSeek => !IsForwardOnly;

    public override long Length => length;

    public override long Position { get; set; }

    public override int Read(Span<byte> buffer)
    {
        int read = Position >= length ? 0 : readAt(Position, buffer[..(int)Math.Min(buffer.Length, length - Position)]);
        Position += read;
        return read;
    }
}
