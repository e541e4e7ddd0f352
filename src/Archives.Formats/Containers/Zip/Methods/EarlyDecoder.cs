namespace Archives.Formats.Containers.Zip;

/// <summary>
/// What the methods of PKZIP 1 share: bits from the low end of each byte, a small window that starts as zeros, and no
/// end marker. They are decoded here because SharpCompress allocates a shrunk entry's stated size at once, and needs
/// the size first, which a stream may not give.
/// </summary>
internal abstract class EarlyDecoder : ContentStream
{
    // It holds a run, what one step adds to that, and the 8 KiB that a match may reach back.
    private const int WindowSize = 64 << 10;
    private const int LongestRun = 32 << 10;

    private readonly PeekStream _source;
    private readonly long? _size;
    private readonly CancellationToken _token;
    private readonly PooledBuffer<byte> _window = new(WindowSize);
    private long _written;
    private long _delivered;
    private uint _bits;
    private int _bitCount;
    private ArchiveException? _failure;

    protected EarlyDecoder(PeekStream source, long? size, CancellationToken token)
    {
        _source = source;
        _size = size;
        _token = token;
        _window.Array.AsSpan(0, WindowSize).Clear();
    }

    /// <summary>
    /// Set by damage or the end of the input. From then on bits read as zeros and nothing is written.
    /// </summary>
    protected bool HasStopped { get; private set; }

    public sealed override int Read(Span<byte> buffer)
    {
        long size = _size ?? long.MaxValue;
        long goal = Math.Min(size, _delivered + Math.Min(buffer.Length, LongestRun));
        while (_written < goal && !HasStopped)
        {
            _token.ThrowIfCancellationRequested();
            Step();
        }

        int start = (int)(_delivered % WindowSize);
        int count = (int)Math.Min(Math.Min(_written, goal) - _delivered, WindowSize - start);
        if (count == 0 && _delivered < goal && _failure is not null)
            throw _failure;
        _window.Array.AsSpan(start, count).CopyTo(buffer);
        _delivered += count;
        return count;
    }

    /// <summary>Decodes one code, which writes at most 8 KiB.</summary>
    protected abstract void Step();

    protected int Bits(int count)
    {
        for (; _bitCount < count && !HasStopped; _bitCount += 8)
        {
            int next = _source.ReadByte();
            if (next < 0)
                Stop(_size is null ? null : CutShort());
            _bits |= (uint)next << _bitCount;
        }

        if (HasStopped)
            return 0;
        int value = (int)(_bits & ((1u << count) - 1));
        _bits >>= count;
        _bitCount -= count;
        return value;
    }

    protected void Put(int value)
    {
        if (!HasStopped)
            _window.Array[_written++ % WindowSize] = (byte)value;
    }

    protected void Copy(int distance, int length)
    {
        while (length-- > 0)
            Put(_window.Array[(_written + WindowSize - distance) % WindowSize]);
    }

    protected void Fail(string message) => Stop(Damage.Corrupt(message, _source.Position));

    protected override void Dispose(bool disposing)
    {
        _window.Dispose();
        base.Dispose(disposing);
    }

    private ArchiveException CutShort() =>
        Damage.Truncated($"The compressed data ends after {_written} of {_size} bytes of content.", _source.Position);

    private void Stop(ArchiveException? failure)
    {
        if (HasStopped)
            return;
        HasStopped = true;
        _failure = failure;
    }
}
