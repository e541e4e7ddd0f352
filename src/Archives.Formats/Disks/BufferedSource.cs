namespace Archives.Formats.Disks;

/// <summary>
/// Serves small reads that follow each other from one larger read, so that a disk full of small files does not cost a
/// system call for each. Other reads pass through. Threads take turns.
/// </summary>
internal sealed class BufferedSource(ByteSource file) : ByteSource, IDisposable
{
    private const int WindowSize = 128 << 10;
    private const int SmallRead = 32 << 10;

    private readonly Lock _turn = new();
    private readonly PooledBuffer<byte> _window = new();
    private Extent _held;
    private long _lastEnd = -SmallRead;
    private int _nextSize = SmallRead;

    public override long Length => file.Length;

    public override Extent NextStored(long position) => file.NextStored(position);

    public override int ReadAt(long position, Span<byte> buffer)
    {
        lock (_turn)
        {
            bool followsLastRead = position >= _lastEnd && position - _lastEnd < SmallRead;
            _nextSize = followsLastRead ? _nextSize : SmallRead;
            if (followsLastRead && buffer.Length < SmallRead && !Holds(position))
                FillWindow(position);

            int read = Holds(position) ? CopyHeld(position, buffer) : file.ReadAt(position, buffer);
            _lastEnd = position + read;
            return read;
        }
    }

    public void Dispose()
    {
        lock (_turn)
        {
            _held = default;
            _window.Dispose();
        }
    }

    private bool Holds(long position) => position >= _held.Offset && position < _held.End;

    /// <summary>The window grows while reads go on in order.</summary>
    private void FillWindow(long position)
    {
        _held = default;
        _window.EnsureLength(WindowSize);
        _held = new(position, file.ReadAt(position, _window.Array.AsSpan(0, _nextSize)));
        _nextSize = Math.Min(2 * _nextSize, WindowSize);
    }

    private int CopyHeld(long position, Span<byte> buffer)
    {
        int count = (int)Math.Min(buffer.Length, _held.End - position);
        _window.Array.AsSpan((int)(position - _held.Offset), count).CopyTo(buffer);
        return count;
    }
}
