namespace Archives.Pipeline;

/// <summary>
/// The caller's stream, from where it stood. It counts the progress, and marks what the stream throws as the caller's
/// own.
/// </summary>
internal sealed class SourceStream : ContentStream
{
    private const int AsyncReadSize = 64 << 10;

    private readonly Stream _stream;
    private readonly Scope _scope;
    private readonly bool _owned;
    private readonly long _start;
    private readonly long? _length;
    private long _position;
    private long _streamPosition;
    private long _progress;

    // Not pooled: a read that ignores cancellation may still write to it after we have gone.
    private byte[]? _asyncBuffer;

    public SourceStream(Stream stream, bool owned, Scope scope)
    {
        (_stream, _owned, _scope) = (stream, owned, scope);

        // Devices and the files of /proc claim to seek and to be empty, yet have content.
        if (stream.CanSeek && stream.Length is > 0 and long length)
        {
            _start = stream.Position;
            _length = Math.Max(0, length - _start);
        }
    }

    /// <summary>
    /// Set for a file found in a folder, whose failure is no failure of the caller's: it ends that file alone.
    /// </summary>
    public Action<IOException>? OnFailure { get; set; }

    public override bool CanSeek => _length is not null;

    public override long Length => _length ?? base.Length;

    public override long Position
    {
        get => _position;
        set => _position = value;
    }

    public override int Read(Span<byte> buffer)
    {
        _scope.ThrowIfInterrupted();
        int read;
        try
        {
            if (_position != _streamPosition)
                _stream.Position = _start + _position;

            // Our own streams for a URL mind cancellation as they block.
            bool mayBlock = _scope.Pump is null || _stream is RangeStream or WholeStream;
            read = mayBlock ? _stream.Read(buffer) : AwaitRead(buffer);
        }
        catch (IOException failure) when (OnFailure is not null)
        {
            OnFailure(failure);
            return 0;
        }
        catch (Exception failure)
        {
            // A read that was given our token ends with the time, which is no failure of the stream.
            if (failure is OperationCanceledException && _scope.Options.MaxTime is not null)
                _scope.ThrowIfInterrupted();
            _scope.CallerFailed(failure);
            throw;
        }

        _streamPosition = _position += read;
        long fresh = Math.Min(read, (_length ?? long.MaxValue) - _progress);
        _progress += fresh;
        _scope.Progress?.AddInput(fresh);
        return read;
    }

    protected override void Dispose(bool disposing)
    {
        if (_owned)
            _stream.Dispose();
        base.Dispose(disposing);
    }

    /// <summary>Blocks one of the engine's own threads, never one of the pool.</summary>
    private int AwaitRead(Span<byte> buffer)
    {
        _asyncBuffer ??= new byte[AsyncReadSize];
        CancellationToken token = _scope.CancellationToken;
        ValueTask<int> pending =
            _stream.ReadAsync(_asyncBuffer.AsMemory(0, Math.Min(buffer.Length, AsyncReadSize)), token);
        int read = pending.IsCompletedSuccessfully
            ? pending.Result
            : pending.AsTask().WaitAsync(token).GetAwaiter().GetResult();
        _asyncBuffer.AsSpan(0, read).CopyTo(buffer);
        return read;
    }
}
