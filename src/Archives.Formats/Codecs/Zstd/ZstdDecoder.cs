using System.Buffers.Binary;

namespace Archives.Formats.Codecs.Zstd;

/// <summary>
/// Zstandard (RFC 8878). The framing is read here and ZstdSharp gets one block at a time, so that the end is exact and a bad
/// block costs none before it.
/// </summary>
/// <param name="source">The frames.</param>
/// <param name="context">Takes skippable frames as extras.</param>
/// <param name="joinedFrames">Whether to go on after the first frame.</param>
internal sealed class ZstdDecoder(PeekStream source, FormatContext context, bool joinedFrames) : FrameDecoder(source, context)
{
    // A large window is not cleared, but asking the system for it and giving it back takes some microseconds.
    private const int WorkOfMappingMemory = 5000;

    private Xxh64 _hash = new();
    private ZstdContext? _state;
    private ZstdFrameHeader _header;
    private long _blockOffset;
    private int _blockLeft;
    private bool _isLastBlock;
    private bool _mayHoldOutput;
    private bool _sawSkippable;

    protected override Func<PeekStream, FormatContext, FrameDecoder> Factory => joinedFrames
        ? static (source, context) => new ZstdDecoder(source, context, joinedFrames: true)
        : static (source, context) => new ZstdDecoder(source, context, joinedFrames: false);

    protected override bool BeginFrame()
    {
        if (!AtStart && !joinedFrames)
            return false;
        _sawSkippable |= SkippableFrames.StartsWithOne(Source.Peek(4));
        uint? magic = SkippableFrames.Pass(Source, Context);
        long offset = Source.Position;
        if (magic is { } other && ZstdFrameHeader.IsLegacy(other))
            throw Damage.Unsupported("A zstd frame from before version 0.8", offset);
        if (magic != ZstdFrameHeader.Magic)
        {
            if (!AtStart || _sawSkippable)
                return false;
            throw magic is null
                ? Damage.Truncated("The data ends before its first zstd frame.", offset)
                : Damage.Corrupt($"A zstd frame starts with {magic:x8} instead of {ZstdFrameHeader.Magic:x8}.", offset);
        }

        Context.MemberStart = offset;
        int size = ZstdFrameHeader.SizeOf(Need(ZstdFrameHeader.DescriptorOffset + 1, "a zstd frame header")[^1]);
        _header = ZstdFrameHeader.Parse(Need(size, "a zstd frame header"), offset);
        if (_header.DictionaryId != 0)
            throw Damage.Unsupported($"A zstd frame that needs a separate dictionary ({_header.DictionaryId})", offset);
        SetUpWindow(offset);
        Source.Consume(size);
        _hash = new();
        (_blockLeft, _isLastBlock, _mayHoldOutput) = (0, false, false);
        return true;
    }

    protected override int ReadFrame(Span<byte> buffer)
    {
        while (_mayHoldOutput || _blockLeft > 0 || NextBlock())
        {
            ReadOnlySpan<byte> input = Source.Peek(_blockLeft);
            if (input.IsEmpty && !_mayHoldOutput)
                throw Damage.Truncated($"The data ends {_blockLeft} bytes before the end of a zstd block.", _blockOffset);
            if (_state!.Decode(input[..Math.Min(input.Length, _blockLeft)], buffer, out int consumed, out int written) is { } reason)
                throw Damage.Corrupt($"A zstd block is invalid: {reason}.", _blockOffset);
            Source.Consume(consumed);
            _blockLeft -= consumed;
            _mayHoldOutput = written == buffer.Length;
            if (written == 0)
                continue;
            if (_header.HasChecksum)
                _hash.Append(buffer[..written]);
            return written;
        }

        EndFrame();
        return 0;
    }

    protected override void Dispose(bool disposing)
    {
        _state?.Return();
        _state = null;
        base.Dispose(disposing);
    }

    private void SetUpWindow(long offset)
    {
        long stated = long.CreateSaturating(_header.Window);
        long window = Math.Min(WindowLease.Usable(stated, Context.Options.MaxWindow), ZstdContext.LargestWindow);
        if (window > ZstdContext.LargestPooled)
            Context.Charge(WorkOfMappingMemory, "Setting up the window of a zstd frame");
        BeginWindow("The window of a zstd frame", stated);
        _state ??= ZstdContext.Rent();
        if (_state.Begin((ulong)window) is { } reason)
        {
            string message =
                $"The zstd window of {window} bytes cannot be set up: {reason}. Lower MaxWindow (--max-window).";
            throw new ArchiveException(ProblemCode.LimitExceeded, message, offset);
        }
    }

    private bool NextBlock()
    {
        if (_isLastBlock)
            return false;
        Context.CancellationToken.ThrowIfCancellationRequested();
        var block = ZstdBlockHeader.Parse(Need(ZstdBlockHeader.Length, "a zstd block header"));
        _isLastBlock = block.IsLast;
        _blockOffset = Source.Position;
        if (block.Type == ZstdBlockType.Reserved)
            throw Damage.Corrupt("A zstd block has the reserved type 3.", _blockOffset);
        if (block.Size > ZstdBlockHeader.LargestBlock)
        {
            throw Damage.Corrupt(
                $"A zstd block declares {block.Size} bytes, but at most {ZstdBlockHeader.LargestBlock} are allowed.",
                _blockOffset);
        }

        _blockLeft = ZstdBlockHeader.Length + block.StoredSize;
        return true;
    }

    private void EndFrame()
    {
        long offset = Source.Position;
        if (_header.HasChecksum)
        {
            uint stored = BinaryPrimitives.ReadUInt32LittleEndian(Need(sizeof(uint), "a zstd checksum"));
            uint actual = (uint)_hash.Finish();
            Source.Consume(sizeof(uint));
            if (!Checksum.Matches(stored, actual))
                throw Damage.ChecksumMismatch("The XXH64 of a zstd frame", stored, actual, offset);
        }

        if (_header.ContentSize is { } declared && declared != (ulong)FrameLength)
            throw Damage.Corrupt($"A zstd frame declares {declared} bytes, but holds {FrameLength}.", offset);
    }
}
