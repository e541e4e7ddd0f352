namespace Archives.Formats.Containers.Cab;

/// <summary>The last decoded bytes of a folder, with room behind them for a block.</summary>
internal sealed class History(int window) : IDisposable
{
    private const int SmallestBuffer = 256 << 10;

    private readonly PooledBuffer<byte> _buffer = new(Math.Max(2 * window, SmallestBuffer));

    /// <summary>How many bytes there are. Set it to 0 to forget them.</summary>
    public int Length { get; set; }

    /// <summary>The bytes, then room for so many more. It may drop those that have left the window.</summary>
    public Span<byte> WithRoom(int size)
    {
        if (Length + size > Math.Max(2 * window, SmallestBuffer))
        {
            _buffer.Array.AsSpan(Length - window, window).CopyTo(_buffer.Array);
            Length = window;
        }

        return _buffer.Array.AsSpan(0, Length + size);
    }

    /// <summary>Adds the bytes that were written to the room, and returns them.</summary>
    public ReadOnlyMemory<byte> Advance(int count)
    {
        Length += count;
        return _buffer.Array.AsMemory(Length - count, count);
    }

    public void Dispose() => _buffer.Dispose();
}
