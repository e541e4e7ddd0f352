using System.Buffers.Binary;
using Archives.Formats.Codecs.Filters;

namespace Archives.Formats.Codecs.Lzma;

/// <summary>
/// The .xz file format: streams of blocks, each stream with an index. A fault that leaves the structure readable, such as a
/// wrong check, is thrown only after the last byte, so that the blocks behind it are still delivered.
/// </summary>
internal sealed class XzDecoder : ContentStream
{
    private const int HeaderSize = 12;
    private const int HeaderFlags = 6;
    private const int HeaderCrc = 8;
    private const int LargestFlags = 0x0F;
    private const int PaddingLookahead = 64 << 10;

    private readonly PeekStream _source;
    private readonly FormatContext? _context;
    private readonly bool _joinedStreams;
    private readonly Lzma2Decoder _lzma2;
    private readonly WindowLease? _window;
    private readonly XzBlocksAhead? _ahead;
    private readonly XzCheck _check = new();

    // The current stream. Its flags are the kind of its check.
    private XzIndex? _index;
    private ushort _flags;

    // The current block.
    private Stream? _block;
    private XzBlockHeader _header;
    private long _blockOffset;
    private long _blockPosition;

    private long _position;
    private bool _isResumed;
    private bool _hasEnded;
    private ArchiveException? _problem;

    /// <summary>Without a context any thread may read, nothing is charged, and only the last problem is told.</summary>
    public XzDecoder(PeekStream source, FormatContext? context, bool joinedStreams)
    {
        _source = source;
        _context = context;
        _joinedStreams = joinedStreams;
        _lzma2 = new Lzma2Decoder(source, context?.CancellationToken ?? default)
        {
            ChargeClearing = context is null ? null : context.ChargeClearing,
        };
        _window = context is null ? null : new WindowLease(context, LzmaWindow.Name);
        _ahead = context?.Threads > 1 ? new XzBlocksAhead(source, context) : null;
    }

    public static ReadOnlySpan<byte> Magic => [0xFD, (byte)'7', (byte)'z', (byte)'X', (byte)'Z', 0];

    /// <summary>How long the content is at most, where the caller knows. It lets a dictionary be smaller than its header asks.</summary>
    public long? SizeHint { get; init; }

    /// <summary>Whether the headers of the stream and of a first block have their checksums.</summary>
    public static bool StartsWithSoundHeaders(ReadOnlySpan<byte> stream)
    {
        if (stream.Length <= HeaderSize || !XzFields.EndsWithCrc(stream[HeaderFlags..HeaderSize]))
            return false;
        ReadOnlySpan<byte> block = stream[HeaderSize..];
        int size = XzBlockHeader.SizeFrom(block[0]);
        return block[0] != XzIndex.Indicator && block.Length >= size && XzFields.EndsWithCrc(block[..size]);
    }

    public override int Read(Span<byte> buffer)
    {
        if (buffer.IsEmpty)
            return 0;
        try
        {
            while (!_hasEnded)
            {
                int read = _block is null ? 0 : ReadBlock(_block, buffer);
                if (read > 0)
                {
                    _check.Append(buffer[..read]);
                    _position += read;
                    return read;
                }

                Advance();
            }
        }
        catch (ArchiveException damage)
        {
            Note(damage);
            _hasEnded = true;
        }

        return _problem is null ? 0 : throw _problem;
    }

    public override Checkpoint? Save(PeekStream source) =>
        source == _source && _block is not null ? new BlockStart(_blockPosition, _blockOffset, source.Fence, _flags, _joinedStreams, SizeHint) : null;

    protected override void Dispose(bool disposing)
    {
        _hasEnded = true;
        CloseBlock();
        _ahead?.Dispose();
        _lzma2.Dispose();
        _window?.Dispose();
        _check.Dispose();
        base.Dispose(disposing);
    }

    /// <summary>The lease is kept here, so that a block that was decoded ahead takes what any other does.</summary>
    private int ReadBlock(Stream block, Span<byte> buffer) =>
        _window is null ? block.Read(buffer) : _window.Admit(block.Read(_window.Limit(buffer)));

    private void Advance()
    {
        if (_index is null)
        {
            StartStream();
        }
        else if (_block is not null)
        {
            EndBlock(_index);
        }
        else if (XzFields.Need(_source, 1, "a stream, before its index")[0] is not XzIndex.Indicator and byte first)
        {
            StartBlock(XzBlockHeader.SizeFrom(first));
        }
        else
        {
            _ahead?.Dispose();
            Note(_index.Read(_source));
            _index = null;
            _hasEnded = !_joinedStreams || !SkipToNextStream();
        }
    }

    private void StartStream()
    {
        long offset = _source.Position;
        _context?.MemberStart = offset;
        ReadOnlySpan<byte> header = XzFields.Need(_source, HeaderSize, "the stream header");
        if (!header.StartsWith(Magic))
            throw Damage.Corrupt($"The data starts with {Convert.ToHexStringLower(header[..Magic.Length])} instead of the xz magic.", offset);
        _flags = BinaryPrimitives.ReadUInt16BigEndian(header[HeaderFlags..]);
        if (XzFields.VerifyCrc("stream header", header[HeaderCrc..], Crc.Update(0, header[HeaderFlags..HeaderCrc]), offset) is { } mismatch)
            throw mismatch;
        if (_flags > LargestFlags)
            throw Damage.Unsupported($"An xz stream with the flags 0x{_flags:x4}", offset);
        if (!XzCheck.IsKnown(_flags))
            Note(Damage.Unsupported($"The content was decoded but not verified: the xz check 0x{_flags:x2}", offset));
        _source.Consume(HeaderSize);
        _index = new XzIndex(_flags, seesAllBlocks: true);
    }

    private void StartBlock(int headerSize)
    {
        (_blockOffset, _blockPosition) = (_source.Position, _position);
        _header = XzBlockHeader.Parse(XzFields.Need(_source, headerSize, "a block header"), _blockOffset);
        _context?.ChargeClearing(Lzma2Decoder.LargestModel);
        _window?.Begin(_header.DictionarySize);
        Stream? decoded = _ahead?.Take(_header, XzCheck.SizeOf(_flags));
        _block = decoded ?? _header.Open(_lzma2, SizeHint, _context?.Options.MaxWindow ?? int.MaxValue);
        _check.Begin(_isResumed ? XzCheck.None : _flags);
        _source.SkipTo(_blockOffset + headerSize + (decoded is null ? 0 : _header.PackedSize!.Value));
    }

    private void EndBlock(XzIndex index)
    {
        CloseBlock();
        long packed = _source.Position - _blockOffset - _header.Size;
        long unpacked = _position - _blockPosition;
        int padding = XzFields.Padding(packed);
        int checkSize = XzCheck.SizeOf(_flags);
        ReadOnlySpan<byte> trailer = XzFields.Need(_source, padding + checkSize, "the check of a block");

        ArchiveException? problem = _check.Verify(trailer[padding..], _source.Position + padding);
        if (_header.PackedSize is { } statedPacked && statedPacked != packed)
            problem ??= Damage.Corrupt($"An xz block has {packed} compressed bytes, but its header states {statedPacked}.", _blockOffset);
        if (_header.UnpackedSize is { } statedUnpacked && statedUnpacked != unpacked)
            problem ??= Damage.Corrupt($"An xz block decodes to {unpacked} bytes, but its header states {statedUnpacked}.", _blockOffset);
        if (trailer[..padding].ContainsAnyExcept((byte)0))
            problem ??= Damage.Corrupt("The padding of an xz block is not zero.", _source.Position);
        Note(problem);
        _source.Consume(trailer.Length);
        index.AddBlock(_header.Size + packed + checkSize, unpacked);
    }

    private void CloseBlock()
    {
        // The LZMA2 decoder serves every block, and a block that was decoded ahead belongs to its queue.
        (_block as FilterStream)?.Dispose();
        _block = null;
    }

    /// <summary>Passes stream padding (section 2.2). Unless they are very many, zeros that lead to no stream are left as the start of trailing data.</summary>
    private bool SkipToNextStream()
    {
        long start = _source.Position;
        int zeros;
        while ((zeros = CountZeros()) == PaddingLookahead)
        {
            _context?.CancellationToken.ThrowIfCancellationRequested();
            _source.Consume(zeros);
        }

        if (!_source.Peek(zeros + Magic.Length)[zeros..].StartsWith(Magic))
            return false;
        _source.Consume(zeros);
        if (XzFields.Padding(_source.Position - start) != 0)
            Note(Damage.Corrupt($"The padding between two xz streams has {_source.Position - start} bytes, which is no multiple of 4.", start));
        return true;
    }

    private int CountZeros()
    {
        ReadOnlySpan<byte> ahead = _source.Peek(1) is [0, ..] ? _source.Peek(PaddingLookahead) : default;
        ahead = ahead[..Math.Min(ahead.Length, PaddingLookahead)];
        return ahead.IndexOfAnyExcept((byte)0) is >= 0 and int zeros ? zeros : ahead.Length;
    }

    /// <summary>Keeps a problem to throw at the end, and reports the one that it displaces.</summary>
    private void Note(ArchiveException? problem)
    {
        if (problem is not null && _problem is not null)
            _context?.Report(_problem);
        _problem = problem ?? _problem;
    }

    private sealed class BlockStart(long position, long offset, long fence, ushort flags, bool joinedStreams, long? sizeHint) : Checkpoint(position, 64)
    {
        public override Stream Resume(PeekStream source, FormatContext context)
        {
            (source.Position, source.Fence) = (offset, fence);
            return new XzDecoder(source, context, joinedStreams)
            {
                SizeHint = sizeHint,
                _index = new XzIndex(flags, seesAllBlocks: false),
                _flags = flags,
                _position = Position,
                _isResumed = true,
            };
        }
    }
}
