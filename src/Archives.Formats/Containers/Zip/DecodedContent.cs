namespace Archives.Formats.Containers.Zip;

/// <summary>Verified content in a buffer that belongs to the reader. Disposing lets go of the buffer, which the next entry may get.</summary>
internal sealed class DecodedContent(byte[] bytes, int start, int length, bool canSeek) : ContentStream
{
    private byte[]? _buffer = bytes;
    private int _position;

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
        ObjectDisposedException.ThrowIf(_buffer is null, this);
        int count = Math.Min(buffer.Length, length - _position);
        _buffer.AsSpan(start + _position, count).CopyTo(buffer);
        _position += count;
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        _buffer = null;
        base.Dispose(disposing);
    }
}
