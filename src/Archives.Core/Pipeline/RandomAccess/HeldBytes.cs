namespace Archives.Pipeline;

/// <summary>Bytes in pooled blocks, charged to the buffer as held content.</summary>
internal sealed class HeldBytes(BufferAccount buffer) : IDisposable
{
    private const int BlockSize = 256 << 10;

    private readonly List<PooledBuffer<byte>> _blocks = [];
    private int _releasedBlocks;

    public long Length { get; private set; }

    /// <returns>How many of the bytes there was room for.</returns>
    public int Append(ReadOnlySpan<byte> bytes)
    {
        int total = (int)Math.Clamp(buffer.LeftToHold, 0, bytes.Length);
        if (!buffer.TryHold(total))
            return 0;
        for (bytes = bytes[..total]; !bytes.IsEmpty;)
        {
            int offset = (int)(Length % BlockSize);
            if (offset == 0)
                _blocks.Add(new(BlockSize));
            int count = Math.Min(bytes.Length, BlockSize - offset);
            bytes[..count].CopyTo(_blocks[^1].Array.AsSpan(offset));
            bytes = bytes[count..];
            Length += count;
        }

        return total;
    }

    /// <summary>Reads up to the end of one block.</summary>
    public int ReadAt(long position, Span<byte> destination)
    {
        if (position >= Length)
            return 0;
        (long index, long offset) = Math.DivRem(position, BlockSize);
        int count = (int)Math.Min(Math.Min(destination.Length, BlockSize - offset), Length - position);
        _blocks[(int)index].Array.AsSpan((int)offset, count).CopyTo(destination);
        return count;
    }

    /// <summary>Gives back the blocks that lie wholly before a position.</summary>
    public void ReleaseBefore(long position)
    {
        for (; _releasedBlocks < _blocks.Count; _releasedBlocks++)
        {
            long start = (long)_releasedBlocks * BlockSize;
            long end = Math.Min(start + BlockSize, Length);
            if (end > position)
                return;
            _blocks[_releasedBlocks].Dispose();
            buffer.ReleaseHeld(end - start);
        }
    }

    public void Dispose() => ReleaseBefore(Length);
}
