namespace Archives.Formats.Codecs.Lzma;

/// <summary>
/// Decodes coming xz blocks on other threads. That takes the sizes that threaded encoders put in each block header. The
/// blocks are only peeked at, and one that fails is decoded again in its turn, so results never depend on the number of
/// threads.
/// </summary>
internal sealed class XzBlocksAhead(PeekStream source, FormatContext context) : IDisposable
{
    private const int SmallestBlock = 64 << 10;
    private const int LargestBlock = 256 << 20;
    private const int LargestHeader = 1024;

    private readonly WorkAhead<DecodedBlock> _queue = new(context, static block => block.Decode());
    private long _nextOffset;

    // The block that is being read stays at the front of the queue, so that its memory stays reserved.
    private bool _isFirstTaken;

    /// <summary>Starts on the blocks behind the one whose header is at the source's position.</summary>
    /// <returns>That block's content, if it was decoded ahead without fault. It lasts until the next call.</returns>
    public Stream? Take(XzBlockHeader header, int checkSize)
    {
        if (_isFirstTaken)
            _queue.Drop();
        _isFirstTaken = _queue.Count > 0 && _queue[0].Offset == source.Position;
        if (!_isFirstTaken)
        {
            Dispose();
            bool isInReach = header.PackedSize < PeekStream.MaxPeek;
            _nextOffset = isInReach ? source.Position + TotalSize(header, checkSize) : long.MaxValue;
        }

        while (_queue.Count - (_isFirstTaken ? 1 : 0) < context.Threads)
        {
            context.CancellationToken.ThrowIfCancellationRequested();
            if (!TryStartNext(checkSize))
                break;
        }

        return _isFirstTaken && _queue.Wait() is { IsSound: true } block ? block : null;
    }

    public void Dispose()
    {
        for (int index = 0; index < _queue.Count; index++)
            _queue[index].Abandon();
        _queue.Dispose();
        _isFirstTaken = false;
    }

    private static long TotalSize(XzBlockHeader header, int checkSize) =>
        header.Size + header.PackedSize!.Value + XzFields.Padding(header.PackedSize.Value) + checkSize;

    private bool TryStartNext(int checkSize)
    {
        if (_nextOffset - source.Position > PeekStream.MaxPeek - LargestHeader)
            return false;
        int at = (int)(_nextOffset - source.Position);

        // Peeking that far takes memory too, so it is done within a reservation, though that queues nothing.
        XzBlockHeader? next = null;
        _queue.TryStart(at, () =>
        {
            next = PeekHeader(at);
            return null;
        });
        if (next is not { PackedSize: > 0 and long packed, UnpackedSize: long unpacked } header)
            return false;
        if (unpacked is < SmallestBlock or > LargestBlock || packed > PeekStream.MaxPeek - at - header.Size)
            return false;

        long memory = (2 * packed) + unpacked + Math.Min(unpacked, header.DictionarySize);
        if (!_queue.TryStart(memory, () => PeekBlock(header, at + header.Size, (int)packed)))
            return false;
        _nextOffset += TotalSize(header, checkSize);
        return true;
    }

    private XzBlockHeader? PeekHeader(int at)
    {
        ReadOnlySpan<byte> ahead = source.Peek(at + LargestHeader);
        if (ahead.Length <= at || ahead[at] == XzIndex.Indicator)
            return null;
        int size = XzBlockHeader.SizeFrom(ahead[at]);
        try
        {
            return ahead.Length - at < size ? null : XzBlockHeader.Parse(ahead.Slice(at, size), _nextOffset);
        }
        catch (ArchiveException)
        {
            // The decoder meets the same fault when it gets there, and tells it in its place.
            _nextOffset = long.MaxValue;
            return null;
        }
    }

    private DecodedBlock? PeekBlock(XzBlockHeader header, int at, int length)
    {
        ReadOnlySpan<byte> packed = source.Peek(at + length)[at..];
        if (packed.Length < length)
            return null;
        int maxWindow = context.Options.MaxWindow;
        return new DecodedBlock(
            _nextOffset,
            packed[..length],
            (int)header.UnpackedSize!.Value,
            decoder => header.Open(decoder, sizeHint: null, maxWindow),
            context.CancellationToken);
    }
}
