namespace Archives.Formats.Containers.Zip;

/// <summary>Verified content in a buffer. Unless the stream owns that, the next entry may get it.</summary>
internal sealed class DecodedContent(PooledBuffer<byte> bytes, int start, int length, bool canSeek) : ContentStream
{
    private int _position;
    private bool _isDisposed;

    public bool OwnsBuffer { get; init; }

    public override bool CanSeek => canSeek;

    public override long Length => canSeek ? length : throw new NotSupportedException();

    public override long Position
    {
        get => _position;
        set
        {
            ArgumentOutOfRangeException.ThrowIfNegative(value);
            _position = canSeek ? (int)Math.Min(value, length) : throw new NotSupportedException();
        }
    }

    public override int Read(Span<byte> buffer)
    {
        ObjectDisposedException.ThrowIf(_isDisposed, this);
        int count = Math.Min(buffer.Length, length - _position);
        bytes.Array.AsSpan(start + _position, count).CopyTo(buffer);
        _position += count;
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        _isDisposed = true;
        if (OwnsBuffer)
            bytes.Dispose();
        base.Dispose(disposing);
    }
}
