namespace Archives.Walking;

/// <summary>
/// The start of a file, or all of it, in memory that is charged as look-ahead. So it never changes how the walk reads.
/// </summary>
internal sealed class ReservedBytes(BufferAccount account) : IDisposable
{
    private const int BlockSize = 64 << 10;

    private readonly List<PooledBuffer<byte>> _blocks = [];
    private long _reserved;

    public long Length { get; private set; }

    /// <summary>Reads as far as there is room. It reads nothing if there is none for the declared size.</summary>
    /// <returns>Whether the content has ended.</returns>
    public bool TryFill(Stream content, long? declaredSize)
    {
        if (!TryReserve(Math.Max(0, declaredSize ?? 0)))
            return false;
        while (TryReserve(Length + BlockSize))
        {
            _blocks.Add(new(BlockSize));
            int read = content.Read(_blocks[^1].Array, 0, BlockSize);
            Length += read;
            if (read < BlockSize)
                return true;
        }

        return false;
    }

    /// <summary>Reads up to the end of one block.</summary>
    public int ReadAt(long position, Span<byte> buffer)
    {
        (long index, long offset) = Math.DivRem(position, BlockSize);
        int count = (int)Math.Min(Math.Min(buffer.Length, BlockSize - offset), Length - position);
        _blocks[(int)index].Array.AsSpan((int)offset, count).CopyTo(buffer);
        return count;
    }

    public void Dispose()
    {
        _blocks.ForEach(block => block.Dispose());
        account.ReleaseAhead(_reserved);
        _reserved = 0;
    }

    private bool TryReserve(long total)
    {
        if (total > _reserved && !account.TryReserveAhead(total - _reserved))
            return false;
        _reserved = Math.Max(_reserved, total);
        return true;
    }
}
