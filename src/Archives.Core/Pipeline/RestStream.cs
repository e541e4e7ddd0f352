namespace Archives.Pipeline;

/// <summary>
/// What is left of a source from <paramref name="start"/> on, after <paramref name="zeros"/> zeros that have been
/// skipped already.
/// </summary>
internal sealed class RestStream(PeekStream source, long start, long zeros) : ContentStream
{
    public override bool CanSeek => source.CanSeek;

    public override long Length => source.Length - start + zeros;

    public override long Position { get; set; }

    public override int Read(Span<byte> buffer)
    {
        int read = (int)Math.Clamp(zeros - Position, 0, buffer.Length);
        if (read > 0)
        {
            buffer[..read].Clear();
        }
        else
        {
            source.SkipTo(start + Position - zeros);
            read = source.Read(buffer);
        }

        Position += read;
        return read;
    }

    public override Checkpoint? Save(PeekStream formatSource) => new Start(start, zeros);

    private sealed class Start(long start, long zeros) : Checkpoint(0, 0)
    {
        public override Stream Resume(PeekStream source, FormatContext context) => new RestStream(source, start, zeros);
    }
}
