namespace Archives.Formats.Codecs;

/// <summary>Joins frames that each decode on their own, and offers the start of the current one as a checkpoint.</summary>
internal abstract class FrameDecoder(PeekStream source, FormatContext context) : ContentStream
{
    private long _decoded;
    private long _frameOffset = source.Position;
    private long _decodedBeforeFrame;
    private bool _inFrame;
    private bool _ended;
    private bool _disposed;
    private ArchiveException? _failure;
    private WindowLease? _window;

    protected PeekStream Source { get; } = source;

    protected FormatContext Context { get; } = context;

    /// <summary>Whether no frame has begun yet.</summary>
    protected bool AtStart { get; private set; } = true;

    /// <summary>The bytes that the current frame has given so far.</summary>
    protected long FrameLength => _decoded - _decodedBeforeFrame;

    /// <summary>Makes a decoder like this one. It must not hold on to this one, which a checkpoint outlives.</summary>
    protected abstract Func<PeekStream, FormatContext, FrameDecoder> Factory { get; }

    public sealed override int Read(Span<byte> buffer)
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        if (_failure is not null)
            throw _failure;
        try
        {
            while (!buffer.IsEmpty && (_inFrame || NextFrame()))
            {
                int read = _window is null ? ReadFrame(buffer) : _window.Admit(ReadFrame(_window.Limit(buffer)));
                _decoded += read;
                if (read > 0)
                    return read;
                _inFrame = false;
            }

            return 0;
        }
        catch (ArchiveException failure)
        {
            _failure = failure;
            throw;
        }
    }

    public sealed override Checkpoint? Save(PeekStream source) =>
        source == Source ? new FrameStart(_decodedBeforeFrame, _frameOffset, source.Fence, Factory) : null;

    /// <summary>Reads the next frame's header.</summary>
    /// <returns>False if what follows is no frame; it stays in the source.</returns>
    protected abstract bool BeginFrame();

    /// <summary>Decodes some of the frame, or at its end verifies it and returns 0.</summary>
    protected abstract int ReadFrame(Span<byte> buffer);

    /// <summary>From here on, the frame's content fills a window of a stated size, and is leased as it does.</summary>
    protected void BeginWindow(string what, long size)
    {
        _window ??= new WindowLease(Context, what);
        _window.Begin(size);
    }

    /// <summary>Shows exactly the next <paramref name="count"/> bytes, which the stream must have.</summary>
    protected ReadOnlySpan<byte> Need(int count, string what)
    {
        ReadOnlySpan<byte> next = Source.Peek(count);
        return next.Length >= count ? next[..count] : throw Damage.Truncated($"The data ends after {next.Length} of the {count} bytes of {what}.", Source.Position);
    }

    protected override void Dispose(bool disposing)
    {
        _disposed = true;
        _window?.Dispose();
        base.Dispose(disposing);
    }

    private bool NextFrame()
    {
        Context.CancellationToken.ThrowIfCancellationRequested();
        long offset = Source.Position;
        _ended = _ended || !BeginFrame();
        if (!_ended)
            (_frameOffset, _decodedBeforeFrame, _inFrame, AtStart) = (offset, _decoded, true, false);
        return _inFrame;
    }

    private sealed class FrameStart(long position, long offset, long fence, Func<PeekStream, FormatContext, FrameDecoder> factory) : Checkpoint(position, 64)
    {
        public override Stream Resume(PeekStream source, FormatContext context)
        {
            (source.Position, source.Fence) = (offset, fence);
            FrameDecoder decoder = factory(source, context);
            decoder._decoded = decoder._decodedBeforeFrame = Position;
            return decoder;
        }
    }
}
