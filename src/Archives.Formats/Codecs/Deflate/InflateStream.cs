namespace Archives.Formats.Codecs.Deflate;

/// <summary>One Deflate or Deflate64 stream with no framing. Once a read returns 0, the source stands just past its last byte.</summary>
internal sealed class InflateStream(PeekStream source, CancellationToken token, bool deflate64 = false) : ContentStream
{
    private const int BufferSize = 256 << 10;

    private Inflater _inflater = new(deflate64);

    // The window, then the decoded bytes from _next to _end that are still to be delivered.
    private readonly PooledBuffer<byte> _buffer = new(BufferSize);
    private int _next;
    private int _end;
    private long _decoded;
    private bool _isDone;

    /// <summary>The damage that decoding has met. Bytes from before it may still be waiting.</summary>
    public ArchiveException? Failure { get; private set; }

    /// <inheritdoc cref="Inflater.HasComplements"/>
    public bool? HasComplements
    {
        init => _inflater.HasComplements = value;
    }

    private byte[] Buffer =>
        _buffer.Array.Length > 0 ? _buffer.Array : throw new ObjectDisposedException(nameof(InflateStream));

    public override int Read(Span<byte> buffer)
    {
        int read = ReadUntilDamage(buffer);
        return read == 0 && !buffer.IsEmpty && Failure is not null ? throw Failure : read;
    }

    /// <summary>Reads without throwing for damage: the stream just ends, and <see cref="Failure"/> says why.</summary>
    public int ReadUntilDamage(Span<byte> buffer)
    {
        if (buffer.IsEmpty)
            return 0;
        if (_next == _end)
            DecodeMore();
        return Buffered.Take(Buffer.AsSpan(0, _end), ref _next, buffer);
    }

    /// <summary>After the end, starts on another stream at the source's position. Checkpoints go on counting from the first.</summary>
    public void Restart()
    {
        _inflater.Reset();
        (_next, _end, _isDone) = (0, 0, false);
    }

    public override Checkpoint? Save(PeekStream formatSource) => formatSource == source && !(_isDone && _next == _end) ? Save() : null;

    /// <summary>The point that decoding has reached, which may be ahead of the reads. It may be the end, where a framing goes on.</summary>
    public State? Save() => Failure is null
        ? new State(_decoded, _inflater.Clone(), _isDone ? [] : Buffer[Math.Max(0, _end - _inflater.WindowSize).._end], source.Position, source.Fence)
        : null;

    protected override void Dispose(bool disposing)
    {
        _buffer.Dispose();
        _inflater.Dispose();
        base.Dispose(disposing);
    }

    private void DecodeMore()
    {
        Span<byte> buffer = Buffer.AsSpan(0, BufferSize);
        int window = _inflater.WindowSize;
        if (_end > BufferSize - window)
        {
            buffer[(_end - window).._end].CopyTo(buffer);
            _next = _end = window;
        }

        for (int wanted = 1; _next == _end && !_isDone && Failure is null;)
        {
            token.ThrowIfCancellationRequested();
            ReadOnlySpan<byte> input = source.Peek(wanted);
            DecodeResult result = _inflater.Decode(input, buffer, _end);
            source.Consume(result.Consumed);
            _end += result.Written;
            _decoded += result.Written;
            _isDone = result.Status == DecodeStatus.Done;
            if (result.Status == DecodeStatus.Corrupt)
            {
                Failure = result.ToException(source.Position);
            }
            else if (result.Status == DecodeStatus.Truncated && input.Length < wanted)
            {
                source.Consume(input.Length - result.Consumed);
                Failure = Damage.Truncated($"The Deflate data ends early, after {_decoded} decoded bytes.", source.Position);
            }

            wanted = input.Length - result.Consumed + 1;
        }
    }

    /// <summary>The decoder's state and window, with the position and the fence of its source.</summary>
    internal sealed class State(long decoded, Inflater inflater, byte[] window, long sourcePosition, long fence)
        : Checkpoint(decoded, window.Length + inflater.CloneSize)
    {
        public override InflateStream Resume(PeekStream source, FormatContext context)
        {
            source.Position = sourcePosition;
            source.Fence = fence;
            var resumed = new InflateStream(source, context.CancellationToken)
            {
                _inflater = inflater.Clone(),
                _next = window.Length,
                _end = window.Length,
                _decoded = Position,
            };
            window.CopyTo(resumed.Buffer, 0);
            return resumed;
        }
    }
}
