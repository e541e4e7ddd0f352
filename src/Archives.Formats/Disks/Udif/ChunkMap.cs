namespace Archives.Formats.Disks.Udif;

/// <summary>The chunks of all block tables, in the order of the disk. It is immutable.</summary>
internal sealed class ChunkMap
{
    private readonly List<UdifChunk> _chunks;

    // For each chunk, the first one from there on that is not empty.
    private readonly int[] _nextStored;

    /// <param name="chunks">Sorted, with no overlap.</param>
    /// <param name="length">The size of the disk.</param>
    /// <param name="isComplete">Whether every chunk is known, so that the space between them is zeros.</param>
    public ChunkMap(List<UdifChunk> chunks, long length, bool isComplete)
    {
        _chunks = chunks;
        Length = length;
        IsComplete = isComplete;
        _nextStored = new int[chunks.Count + 1];
        for (int index = chunks.Count; index >= 0; index--)
            _nextStored[index] = index < chunks.Count && chunks[index].IsEmpty ? _nextStored[index + 1] : index;
    }

    public long Length { get; }

    public bool IsComplete { get; }

    /// <summary>The first chunk that ends after the position, if any.</summary>
    public UdifChunk? From(long position) => At(IndexFrom(position));

    /// <summary>The first chunk that ends after the position and is not empty, if any.</summary>
    public UdifChunk? StoredFrom(long position) => At(_nextStored[IndexFrom(position)]);

    private UdifChunk? At(int index) => index < _chunks.Count ? _chunks[index] : null;

    private int IndexFrom(long position)
    {
        int low = 0;
        for (int high = _chunks.Count; low < high;)
        {
            int middle = low + ((high - low) / 2);
            if (_chunks[middle].Range.End <= position)
                low = middle + 1;
            else
                high = middle;
        }

        return low;
    }
}
