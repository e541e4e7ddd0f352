namespace Archives.Formats.Shared;

/// <summary>A cursor over a <see cref="ByteSource"/>, which it disposes if that can be.</summary>
/// <param name="source">The content.</param>
/// <param name="owned">What the content is read from, if that was opened for this stream alone.</param>
internal sealed class ByteSourceStream(ByteSource source, IDisposable? owned = null) : ContentStream
{
    private long _position;

    public override bool CanSeek => true;

    public override long Length => source.Length;

    public override long Position
    {
        get => _position;
        set
        {
            ArgumentOutOfRangeException.ThrowIfNegative(value);
            _position = value;
        }
    }

    public override int Read(Span<byte> buffer)
    {
        int read = source.ReadAt(_position, buffer);
        _position += read;
        return read;
    }

    protected override void Dispose(bool disposing)
    {
        (source as IDisposable)?.Dispose();
        owned?.Dispose();
        base.Dispose(disposing);
    }
}
