namespace Archives.Formats.Containers.Cab;

/// <summary>
/// WiX stores equal files once. This keeps as much of such a file as fits, so that the folder need not be decoded
/// again for each of its names.
/// </summary>
internal sealed class SharedContent(FormatContext context) : IDisposable
{
    private const int LargestBuffer = 1 << 30;

    private readonly MemoryLease _lease = context.LeaseMemory();
    private readonly PooledBuffer<byte> _buffer = new();
    private int _length;

    /// <returns>0 if the byte at the position has not been kept.</returns>
    public int Read(long position, Span<byte> buffer)
    {
        int next = (int)Math.Min(position, _length);
        return Buffered.Take(_buffer.Array.AsSpan(0, _length), ref next, buffer);
    }

    public void Keep(long position, ReadOnlySpan<byte> bytes)
    {
        long end = position + bytes.Length;
        if (position != _length || end > LargestBuffer)
            return;
        int room = (int)System.Numerics.BitOperations.RoundUpToPowerOf2((uint)end);
        if (!_lease.TryResize(room))
            return;
        _buffer.EnsureLength(room, keep: _length);
        bytes.CopyTo(_buffer.Array.AsSpan(_length));
        _length = (int)end;
    }

    public void Dispose()
    {
        _buffer.Dispose();
        _lease.Dispose();
    }
}
