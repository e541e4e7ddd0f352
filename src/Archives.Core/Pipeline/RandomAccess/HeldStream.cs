namespace Archives.Pipeline;

/// <summary>
/// Content held in memory. If all of it fits the buffer, it seeks. If not, it gives back what it took, block by block,
/// and then reads on from the source, which it owns.
/// </summary>
internal sealed class HeldStream(PeekStream source, BufferAccount account) : ContentStream
{
    private readonly HeldBytes _held = new(account);
    private bool _isWhole;

    public override bool CanSeek => _isWhole;

    public override long Length => _held.Length;

    public override long Position { get; set; }

    public void Fill()
    {
        while (source.Peek(1) is { IsEmpty: false } next)
        {
            int count = _held.Append(next);
            source.Consume(count);
            if (count < next.Length)
                return;
        }

        _isWhole = true;
        source.Dispose();
    }

    public override int Read(Span<byte> buffer)
    {
        if (Position >= _held.Length)
            return _isWhole ? 0 : source.Read(buffer);

        int count = _held.ReadAt(Position, buffer);
        Position += count;
        if (!_isWhole)
            _held.ReleaseBefore(Position);
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        _held.Dispose();
        source.Dispose();
        base.Dispose(disposing);
    }
}
