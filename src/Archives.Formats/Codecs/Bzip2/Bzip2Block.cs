namespace Archives.Formats.Codecs.Bzip2;

/// <summary>
/// One block, decoded up to its last stage. That stage can make it fifty times larger, so it runs as the bytes are read.
/// The decoder is our own because the managed packages are slower than bzip2 itself and do not tell where a stream ends.
/// </summary>
internal sealed class Bzip2Block : IDisposable
{
    private readonly PooledBuffer<byte> _text = new();
    private int _size;
    private RunExpander _runs;

    /// <summary>How many bits the block takes in the input, its marker included.</summary>
    public long BitLength { get; private set; }

    /// <summary>The CRC of the bytes read so far.</summary>
    public uint Crc { get; private set; }

    public bool IsAtEnd => _runs.IsAtEnd(_size);

    /// <summary>Decodes one whole stream, from its header to its end marker.</summary>
    public static DecodeResult DecodeStream(ReadOnlySpan<byte> input, Span<byte> output)
    {
        if (Framing.ReadHeader(input, out int blockSize) is { } badHeader)
            return badHeader.ToResult(0, 0);

        using var block = new Bzip2Block();
        uint streamCrc = 0;
        int written = 0;
        for (long position = Framing.HeaderSize * 8; ; position += block.BitLength)
        {
            int consumed = (int)(position / 8);
            var bits = new BitCursor(input, position);
            if (Framing.ReadMarker(ref bits, out bool isEnd, out uint stored) is { } badMarker)
                return badMarker.ToResult(consumed, written);
            if (isEnd)
            {
                consumed = (int)((bits.Position + 7) / 8);
                return Verify("stream", stored, streamCrc)?.ToResult(consumed, written) ?? new(DecodeStatus.Done, consumed, written);
            }

            if ((block.Decode(input, position) ?? block.CheckSize(blockSize)) is { } badBlock)
                return badBlock.ToResult(consumed, written);
            int count = block.Read(output[written..]);
            if (!block.IsAtEnd)
                return new(DecodeStatus.OutputFull, consumed, written + count);
            if (Verify("block", stored, block.Crc) is { } mismatch)
                return mismatch.ToResult(consumed, written);
            written += count;
            streamCrc = Framing.Combine(streamCrc, stored);
        }
    }

    public static Fault? Verify(string part, uint stored, uint actual) =>
        Checksum.Matches(stored, actual) ? null : new(DecodeStatus.ChecksumMismatch, $"The CRC of a bzip2 {part} is {actual:x8}, but {stored:x8} is stored.");

    /// <summary>Decodes the block whose marker starts at a bit of <paramref name="input"/>, in place of the one held.</summary>
    public Fault? Decode(ReadOnlySpan<byte> input, long position)
    {
        var bits = new BitCursor(input, position + Framing.MarkerBits);
        bool isRandomised = bits.Read(1) != 0;
        Fault? fault = Decode(ref bits, isRandomised);
        BitLength = bits.Position - position;
        return fault;
    }

    /// <summary>Decodes what follows the framing of a block, in place of the one held.</summary>
    public Fault? Decode(ref BitCursor bits, bool isRandomised)
    {
        Dispose();
        int origin = (int)bits.Read(24);

        using var rows = new PooledBuffer<int>(Framing.MaxBlockSize + LastColumn.Slack);
        Fault? fault = BlockParser.Read(ref bits, rows.Array, out LastColumn column);
        if (bits.IsPastEnd)
            fault = Fault.Truncated("The data ends inside a bzip2 block.");
        else if (origin >= column.Count)
            fault ??= Fault.Corrupt($"A bzip2 block of {column.Count} bytes says that its text starts at {origin}.");

        if (fault is null)
        {
            Span<int> smaller = stackalloc int[256];
            column.CountSmaller(smaller);
            _size = column.Count;
            _text.EnsureLength(_size);
            InverseBwt.Restore(rows.Array, smaller, origin, _text.Array.AsSpan(0, _size));
            if (isRandomised)
                Randomisation.Undo(_text.Array.AsSpan(0, _size));
        }

        return fault;
    }

    /// <summary>A step apart from decoding, since a block that is decoded ahead does not know its stream yet.</summary>
    public Fault? CheckSize(int blockSize) =>
        _size <= blockSize ? null : Fault.Corrupt($"A bzip2 block holds {_size} bytes, but its stream's header allows {blockSize}.");

    /// <summary>Fills <paramref name="output"/> unless the block ends.</summary>
    public int Read(Span<byte> output)
    {
        int count = _runs.Expand(_text.Array.AsSpan(0, _size), output);
        Crc = Bzip2Crc.Update(Crc, output[..count]);
        return count;
    }

    /// <summary>Empties the block, which can then decode another.</summary>
    public void Dispose()
    {
        _text.Dispose();
        _size = 0;
        _runs = default;
        Crc = 0;
    }
}
