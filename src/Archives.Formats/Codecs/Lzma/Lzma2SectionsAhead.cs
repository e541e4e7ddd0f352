namespace Archives.Formats.Codecs.Lzma;

/// <summary>
/// Decodes coming sections of LZMA2 on other threads. A section runs from one chunk that resets the dictionary to the
/// next, and 7-Zip writes such sections when it packs on several threads. They are only peeked at, and one that fails
/// is decoded again in its turn, so results never depend on the number of threads.
/// </summary>
internal sealed class Lzma2SectionsAhead(PeekStream source, byte dictionary, FormatContext context) : IDisposable
{
    private const int SmallestSection = 64 << 10;
    private const int LargestSection = 256 << 20;

    private readonly WorkAhead<DecodedBlock> _queue = new(context, static section => section.Decode());

    // The end of the last section that has been measured.
    private long _nextOffset;

    // The section that is being read stays at the front of the queue, so that its memory stays reserved.
    private bool _isFirstTaken;

    /// <summary>Starts on the sections behind the one at the source's position.</summary>
    /// <returns>That section's content, if it was decoded ahead without fault. It lasts until the next call.</returns>
    public DecodedBlock? Take()
    {
        if (_isFirstTaken)
            _queue.Drop();
        _isFirstTaken = _queue.Count > 0 && _queue[0].Offset == source.Position;
        if (!_isFirstTaken)
        {
            Dispose();
            if (Measure(source.Position) is not { Size: >= SmallestSection } current)
                return null;
            _nextOffset = source.Position + current.PackedSize;
        }

        while (_queue.Count - (_isFirstTaken ? 1 : 0) < context.Threads && TryStartNext())
            context.CancellationToken.ThrowIfCancellationRequested();
        return _isFirstTaken && _queue.Wait() is { IsSound: true } section ? section : null;
    }

    public void Dispose()
    {
        for (int index = 0; index < _queue.Count; index++)
            _queue[index].Abandon();
        _queue.Dispose();
        _isFirstTaken = false;
    }

    private bool TryStartNext()
    {
        if (Measure(_nextOffset) is not (int packed, >= SmallestSection and int size))
            return false;
        long memory = (2L * packed) + size + Math.Min(size, Lzma2Decoder.DictionarySize(dictionary));
        if (!_queue.TryStart(memory, () => Copy(packed, size)))
            return false;
        _nextOffset += packed;
        return true;
    }

    /// <summary>The copy takes one byte more, which becomes its end mark.</summary>
    private DecodedBlock Copy(int packed, int size)
    {
        int at = (int)(_nextOffset - source.Position);
        int maxWindow = context.Options.MaxWindow;
        ReadOnlySpan<byte> bytes = source.Peek(at + packed + 1).Slice(at, packed + 1);
        Stream Begin(Lzma2Decoder decoder) => decoder.Begin([dictionary], size, maxWindow);
        var section = new DecodedBlock(_nextOffset, bytes, size, Begin, context.CancellationToken);
        section.Packed[^1] = Lzma2Chunk.EndOfData;
        return section;
    }

    /// <summary>Adds up the chunks of the section at an offset.</summary>
    /// <returns>Null if its end is out of reach, or a chunk is invalid.</returns>
    private (int PackedSize, int Size)? Measure(long offset)
    {
        int start = (int)(offset - source.Position);
        int size = 0;
        for (int at = start; size <= LargestSection && PeekAt(at) is [byte control, ..] header;)
        {
            if (control == Lzma2Chunk.EndOfData || (at > start && Lzma2Chunk.StartsSection(control)))
                return (at - start, size);
            if (Lzma2Chunk.IsReserved(control) || header.Length < Lzma2Chunk.HeaderSize(control))
                break;
            at += Lzma2Chunk.HeaderSize(control) + Lzma2Chunk.PackedSize(header);
            size += Lzma2Chunk.Size(header);
        }

        return null;
    }

    private ReadOnlySpan<byte> PeekAt(int distance)
    {
        // Peeking takes memory too, so it goes only as far as some is free.
        int reach = distance + Lzma2Chunk.LongestHeader;
        if (reach > PeekStream.MaxPeek || !context.TryReserve(reach))
            return default;
        context.Release(reach);
        ReadOnlySpan<byte> ahead = source.Peek(reach);
        return ahead[Math.Min(distance, ahead.Length)..];
    }
}
