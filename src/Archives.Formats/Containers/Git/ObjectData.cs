using Archives.Formats.Codecs;

namespace Archives.Formats.Containers.Git;

/// <summary>
/// The zlib streams of a pack. Each has to be decoded to find the next, and the small ones are kept from then on as far
/// as memory allows, since they cost the most to decode again.
/// </summary>
internal sealed class ObjectData(PeekStream source, FormatContext context) : IDisposable
{
    private const int LargestKept = 256 << 10;
    private const int ChunkSize = 1 << 20;
    private const int MostKept = 96 << 20;
    private const int ShareOfBuffer = 3;
    private const int ShareOfWhole = 3;

    // A decoder's tables take about as long to set up as this many bytes take to decode.
    private const int WorkPerStream = 256;

    private readonly MemoryLease _lease = context.LeaseMemory();
    private readonly List<PooledBuffer<byte>> _chunks = [];
    private readonly PooledBuffer<byte> _scratch = new(LargestKept);
    private int _keptEnd;

    /// <summary>Null for a delta, which cannot be opened on its own.</summary>
    public static EntryHandle? HandleOf(in PackedObject packed) =>
        packed.IsDelta ? null : new DataHandle(packed.DataOffset);

    /// <summary>Decodes an object's stream and notes its size. The source then stands where that has ended.</summary>
    /// <returns>The damage that ended it, if any.</returns>
    /// <exception cref="ArchiveException">A limit is passed.</exception>
    public ArchiveException? Measure(ref PackedObject packed)
    {
        using Stream data = Open(packed);
        Count(WorkPerStream);
        while (true)
        {
            int read;
            try
            {
                read = data.Read(_scratch.Array.AsSpan((int)(packed.Size % LargestKept)..LargestKept));
            }
            catch (ArchiveException damage)
            {
                return damage;
            }

            if (read == 0)
                return null;
            packed.Size += read;
            Count(read);
        }
    }

    /// <summary>Keeps the bytes of the object that was measured last, if it is small and there is room.</summary>
    public void Keep(ref PackedObject packed)
    {
        // Deltas get most of the room: they are needed out of order, which is slow inside compressed content.
        long room = Math.Min(MostKept, _lease.MaxSize / ShareOfBuffer);
        if (packed.Size >= LargestKept || _keptEnd + ChunkSize > (packed.IsDelta ? room : room / ShareOfWhole))
            return;
        int size = (int)packed.Size;
        if (_keptEnd + size >= _chunks.Count * ChunkSize)
        {
            if (!_lease.TryGrow(ChunkSize))
                return;
            _keptEnd = _chunks.Count * ChunkSize;
            _chunks.Add(new(ChunkSize));
        }

        _scratch.Array.AsSpan(0, size).CopyTo(_chunks[^1].Array.AsSpan(_keptEnd % ChunkSize));
        packed.KeptAt = _keptEnd;
        _keptEnd += size;
    }

    /// <summary>The decoded bytes of an object's stream. Only one such stream can be read at a time.</summary>
    public Stream Open(in PackedObject packed)
    {
        if (packed.KeptAt == PackIndex.None)
            return new DataHandle(packed.DataOffset).Open(source, context);
        (int chunk, int offset) = Math.DivRem(packed.KeptAt, ChunkSize);
        return new MemoryStream(_chunks[chunk].Array, offset, (int)packed.Size, writable: false);
    }

    public void Dispose()
    {
        _chunks.ForEach(chunk => chunk.Dispose());
        _scratch.Dispose();
    }

    private void Count(int bytes)
    {
        if (context.CountUndelivered(bytes) is { } refusal)
            throw refusal;
    }

    private sealed class DataHandle(long offset) : EntryHandle
    {
        public override Stream Open(PeekStream source, FormatContext context)
        {
            source.Position = offset;
            return Codec.Zlib.Open(source, context);
        }
    }
}
