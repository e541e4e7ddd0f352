namespace Archives.Formats.Codecs.Filters;

/// <summary>A stream with a <see cref="Filter"/> undone. Where damage cuts an instruction, its bytes cannot be decoded and are left out.</summary>
internal sealed class FilterStream(Stream source, Filter filter, bool leaveOpen) : ContentStream
{
    private const int BufferSize = 32 << 10;

    // Bytes from _start to _ready are decoded, and those from there to _end wait for more.
    private readonly PooledBuffer<byte> _buffer = new(BufferSize);
    private int _start;
    private int _ready;
    private int _end;

    public override int Read(Span<byte> buffer)
    {
        Span<byte> bytes = _buffer.Array;
        ObjectDisposedException.ThrowIf(bytes.IsEmpty, this);
        while (_start == _ready && !buffer.IsEmpty)
        {
            bytes[_ready.._end].CopyTo(bytes);
            _end -= _ready;
            _start = 0;
            _ready = 0;
            int read = source.Read(bytes[_end..]);
            _end += read;
            _ready = read == 0 ? _end : filter.Apply(bytes[.._end]);
            if (read == 0)
                break;
        }

        return Buffered.Take(bytes[.._ready], ref _start, buffer);
    }

    protected override void Dispose(bool disposing)
    {
        _buffer.Dispose();
        if (!leaveOpen)
            source.Dispose();
        base.Dispose(disposing);
    }
}
