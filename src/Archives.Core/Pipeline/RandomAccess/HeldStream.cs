namespace Archives.Pipeline;

/// <summary>
/// Content held in pooled blocks. If all of it fits the budget, it seeks. If not, it gives back what it took, block by block,
/// and then reads on from the source, which it owns.
/// </summary>
internal sealed class HeldStream(PeekStream source, BufferAccount memory) : ContentStream
{
    private const int BlockSize = 256 << 10;

    private readonly List<PooledBuffer<byte>?> _blocks = [];
    private long _length;
    private bool _isWhole;

    public override bool CanSeek => _isWhole;

    public override long Length => _length;

    public override long Position { get; set; }

    public void Fill()
    {
        while (source.Peek(1) is { IsEmpty: false } next)
        {
            int offset = (int)(_length % BlockSize);
            int count = Math.Min(next.Length, BlockSize - offset);
            if (!memory.TryHold(count))
                return;
            if (offset == 0)
                _blocks.Add(new(BlockSize));
            next[..count].CopyTo(_blocks[^1]!.Array.AsSpan(offset));
            source.Consume(count);
            _length += count;
        }

        _isWhole = true;
        source.Dispose();
    }

    public override int Read(Span<byte> buffer)
    {
        if (Position >= _length)
            return _isWhole ? 0 : source.Read(buffer);

        (long index, long offset) = Math.DivRem(Position, BlockSize);
        int count = (int)Math.Min(Math.Min(buffer.Length, BlockSize - offset), _length - Position);
        _blocks[(int)index]!.Array.AsSpan((int)offset, count).CopyTo(buffer);
        Position += count;
        if (!_isWhole && (offset + count == BlockSize || Position == _length))
            Release((int)index);
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        for (int index = 0; index < _blocks.Count; index++)
            Release(index);
        source.Dispose();
        base.Dispose(disposing);
    }

    private void Release(int index)
    {
        if (_blocks[index] is not { } block)
            return;
        _blocks[index] = null;
        block.Dispose();
        memory.ReleaseHeld(Math.Min(BlockSize, _length - ((long)index * BlockSize)));
    }
}
