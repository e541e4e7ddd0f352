namespace Archives.Formats.Codecs.Bzip2;

/// <summary>
/// Decodes bzip2 and consumes no byte past it. A wrong CRC leaves the structure whole, so the blocks after it are still
/// delivered, and the mismatch is thrown in place of the end.
/// </summary>
/// <param name="source">Stands at a stream header.</param>
/// <param name="context">Gives threads, memory and cancellation.</param>
/// <param name="joinedStreams">Whether to go on with streams that follow, directly or after zero padding.</param>
internal sealed class Bzip2Decoder(PeekStream source, FormatContext context, bool joinedStreams) : ContentStream
{
    private const int PaddingWindow = 64 << 10;

    private readonly PeekStream _source = source;
    private Bzip2Block _block = new();
    private BlocksAhead? _ahead;
    private State _state;
    private Place _blockStart;
    private bool _hasBlock;
    private int _bit;
    private int _blockSize;
    private uint _storedBlockCrc;
    private uint _streamCrc;
    private long _delivered;
    private ArchiveException? _failure;
    private bool _lastBlockFailed;

    private enum State
    {
        AtHeader,
        AtMarker,
        InBlock,
        AfterStream,
        Ended,
        Disposed,
    }

    public override int Read(Span<byte> buffer)
    {
        ObjectDisposedException.ThrowIf(_state == State.Disposed, this);
        while (!buffer.IsEmpty)
        {
            context.CancellationToken.ThrowIfCancellationRequested();
            switch (_state)
            {
                case State.AtHeader:
                    ReadHeader();
                    break;
                case State.AtMarker:
                    ReadMarker();
                    break;
                case State.InBlock when _block.IsAtEnd:
                    FinishBlock();
                    break;
                case State.InBlock:
                    int count = _block.Read(buffer);
                    _delivered += count;
                    return count;
                case State.AfterStream:
                    FindNextStream();
                    break;
                default:
                    ReleaseBlocks();
                    return _failure is null ? 0 : throw _failure;
            }
        }

        return 0;
    }

    public override Checkpoint? Save(PeekStream source) => source == _source && _hasBlock ? new BlockCheckpoint(_blockStart, _source.Fence, joinedStreams) : null;

    protected override void Dispose(bool disposing)
    {
        ReleaseBlocks();
        _state = State.Disposed;
        base.Dispose(disposing);
    }

    private void ReleaseBlocks()
    {
        _ahead?.Dispose();
        _block.Dispose();
    }

    private void ReadHeader()
    {
        context.MemberStart = _source.Position;
        if (Framing.ReadHeader(_source.Peek(Framing.HeaderSize), out _blockSize) is { } fault)
        {
            Stop(fault);
            return;
        }

        _source.Consume(Framing.HeaderSize);
        (_state, _bit, _streamCrc) = (State.AtMarker, 0, 0);
    }

    private void ReadMarker()
    {
        var bits = new BitCursor(_source.Peek(Framing.MarkerReach), _bit);
        if (Framing.ReadMarker(ref bits, out bool isEnd, out uint stored) is { } badMarker)
        {
            Stop(badMarker);
            return;
        }

        _lastBlockFailed = false;
        if (isEnd)
        {
            _failure ??= Bzip2Block.Verify("stream", stored, _streamCrc)?.ToException(_source.Position);
            _source.Consume((int)((bits.Position + 7) / 8));
            _state = joinedStreams ? State.AfterStream : State.Ended;
        }
        else if ((DecodeBlock() ?? _block.CheckSize(_blockSize)) is { } badBlock)
        {
            Stop(badBlock);
        }
        else
        {
            _blockStart = new Place(_source.Position, _bit, _blockSize, _streamCrc, _delivered);
            long end = _bit + _block.BitLength;
            _source.Consume((int)(end / 8));
            (_state, _bit, _storedBlockCrc, _hasBlock) = (State.InBlock, (int)(end % 8), stored, true);
        }
    }

    private Fault? DecodeBlock()
    {
        // Most content is one block, and identification wants no more than the first, so threads join in at the second.
        if (_hasBlock && context.Threads > 1 && (_ahead ??= new(_source, context)).Take(_bit) is { } decoded)
        {
            _block.Dispose();
            _block = decoded;
            return null;
        }

        // Only decoding tells how long a block is. One that is longer than usual is decoded again from more input.
        for (int reach = _blockSize + (_blockSize / 8); ; reach = Math.Min(reach * 4, PeekStream.MaxPeek))
        {
            ReadOnlySpan<byte> input = _source.Peek(reach);
            Fault? fault = _block.Decode(input[..Math.Min(input.Length, reach)], _bit);
            if (fault?.Status != DecodeStatus.Truncated || input.Length < reach)
                return fault;
            if (reach == PeekStream.MaxPeek)
                return Fault.Corrupt($"The tables of a bzip2 block do not end within {reach} bytes.");
        }
    }

    private void FinishBlock()
    {
        Fault? mismatch = Bzip2Block.Verify("block", _storedBlockCrc, _block.Crc);
        _failure ??= mismatch?.ToException(_blockStart.Offset);
        _lastBlockFailed = mismatch is not null;
        _streamCrc = Framing.Combine(_streamCrc, _storedBlockCrc);
        _state = State.AtMarker;
    }

    /// <summary>Padding that leads to no stream stays in the source, unless it is too long to look across.</summary>
    private void FindNextStream()
    {
        ReadOnlySpan<byte> next = _source.Peek(PaddingWindow);
        int padding = next[..Math.Min(next.Length, PaddingWindow)].IndexOfAnyExcept((byte)0);
        if (padding < 0 && next.Length >= PaddingWindow)
        {
            _source.Consume(PaddingWindow);
            return;
        }

        // "BZ" is the least that counts as a stream cut short.
        next = padding < 0 ? default : _source.Peek(padding + Framing.HeaderSize)[padding..];
        _state = next.Length >= 2 && Framing.StartsLikeHeader(next) ? State.AtHeader : State.Ended;
        if (_state == State.AtHeader)
            _source.Consume(padding);
    }

    private void Stop(Fault fault)
    {
        _state = State.Ended;

        // A damaged block seldom ends where it should, so a missing marker after it has the same cause.
        if (_lastBlockFailed && fault.Status == DecodeStatus.Corrupt)
            return;
        if (_failure is not null)
            context.Report(_failure);
        _failure = fault.ToException(_source.Position);
    }

    /// <summary>All that the decoder knows at the marker of a block.</summary>
    private readonly record struct Place(long Offset, int Bit, int BlockSize, uint StreamCrc, long Delivered);

    private sealed class BlockCheckpoint(Place place, long fence, bool joinedStreams) : Checkpoint(place.Delivered, size: 80)
    {
        public override Stream Resume(PeekStream source, FormatContext context)
        {
            (source.Position, source.Fence) = (place.Offset, fence);
            return new Bzip2Decoder(source, context, joinedStreams)
            {
                _state = State.AtMarker,
                _bit = place.Bit,
                _blockSize = place.BlockSize,
                _streamCrc = place.StreamCrc,
                _delivered = place.Delivered,
            };
        }
    }
}
