namespace Archives.Formats.Codecs.Brotli;

/// <summary>Delivers the metadata blocks (RFC 7932, 9.2) that the runtime's decoder passes over in silence.</summary>
/// <remarks>
/// Up to the first compressed block, each header says where the next one is, so all metadata is found. Only the decoder
/// knows where a compressed block ends. But metadata is stored as it is, so behind such a block its text is still
/// found: as a run of printable bytes that the decoder takes without giving any output.
/// </remarks>
internal sealed class BrotliMetadata(PeekStream source, FormatContext context, int streamHeaderBits) : IDisposable
{
    private const string Label = "[metadata]";
    private const int LongestHeader = 5;

    // Compressed data has so many printable bytes in a row about once in ten megabytes, and nearly always gives output.
    private const int ShortestText = 16;

    // The first bytes of a run may still belong to the block before it, and the last to the block behind it.
    private const int TestStart = 5;
    private const int TestEnd = 13;

    private readonly PooledBuffer<byte> _text = new();
    private long? _nextHeader = source.Position;
    private int _headerBit = streamHeaderBits;

    // The bytes before this position have been searched for text.
    private long _searched;

    // The run that is being tested: where it starts, and how many bytes of _text it has.
    private long? _textStart;
    private int _textLength;

    /// <summary>Call it when the decoder has given all its output and is about to get more input.</summary>
    /// <returns>How many of the next <paramref name="step"/> bytes it may get at once.</returns>
    public int Prepare(int step)
    {
        if (_nextHeader == source.Position)
            ReadBlockHeader();
        if (_nextHeader is long next)
            return (int)Math.Min(step, next - source.Position);

        if (_textStart + TestEnd == source.Position)
        {
            context.AddExtra(Label, _text.Array.AsSpan(0, _textLength));
            _textStart = null;
        }

        if (_textStart is null)
            FindText(step);
        if (_textStart is not long start)
            return step;
        long stop = start + (source.Position < start + TestStart ? TestStart : TestEnd);
        return (int)(stop - source.Position);
    }

    /// <summary>Call it when the decoder has given output. Text that yields any is content.</summary>
    public void NoteOutput()
    {
        if (source.Position > _textStart + TestStart)
            _textStart = null;
    }

    public void Dispose() => _text.Dispose();

    private static bool IsPrintable(byte value) =>
        value is (>= 0x20 and < 0x7F) or (byte)'\t' or (byte)'\n' or (byte)'\r';

    /// <summary>The index of the first run of text, or -1. Most bytes need no look.</summary>
    private static int IndexOfText(ReadOnlySpan<byte> bytes)
    {
        for (int end = ShortestText; end <= bytes.Length;)
        {
            int start = end;
            while (start > end - ShortestText && IsPrintable(bytes[start - 1]))
                start--;
            if (start == end - ShortestText)
                return start;
            end = start + ShortestText;
        }

        return -1;
    }

    private void ReadBlockHeader()
    {
        const int MetadataCode = 3;
        ReadOnlySpan<byte> header = source.Peek(LongestHeader);
        ulong bits = new FieldReader(header).Unsigned(Math.Min(header.Length, LongestHeader));
        int used = _headerBit;
        _headerBit = 0;
        _nextHeader = null;

        bool isLast = Take(1) == 1;
        if (isLast && Take(1) == 1)
            return;
        int sizeCode = Take(2);
        bool isMetadata = sizeCode == MetadataCode;
        int length;
        if (isMetadata)
        {
            bool isReserved = Take(1) == 1;
            int lengthBytes = Take(2);
            length = lengthBytes == 0 ? 0 : Take(8 * lengthBytes) + 1;
            if (isReserved)
                return;
        }
        else
        {
            length = Take(4 * (sizeCode + 4)) + 1;
            bool isStored = !isLast && Take(1) == 1;
            if (!isStored)
                return;
        }

        int headerSize = (used + 7) / 8;
        _nextHeader = source.Position + headerSize + length;
        if (!isMetadata)
            return;
        ReadOnlySpan<byte> block = source.Peek(headerSize + length);
        ReadOnlySpan<byte> metadata =
            block[Math.Min(block.Length, headerSize)..Math.Min(block.Length, headerSize + length)];
        if (metadata.ContainsAnyExcept((byte)0))
            context.AddExtra(Label, metadata);

        int Take(int count)
        {
            used += count;
            return (int)(bits >> (used - count)) & ((1 << count) - 1);
        }
    }

    private void FindText(int step)
    {
        const int LongestMetadata = 1 << 24;
        ReadOnlySpan<byte> ahead = source.Peek(step + ShortestText);
        ahead = ahead[..Math.Min(ahead.Length, step + ShortestText)];
        int from = (int)Math.Clamp(_searched - source.Position, 0, ahead.Length);
        int found = IndexOfText(ahead[from..]);
        if (found < 0)
            return;

        int start = from + found;
        int end = start;
        while (end - start < LongestMetadata && end < ahead.Length && IsPrintable(ahead[end]))
        {
            end++;
            if (end == ahead.Length)
                ahead = source.Peek(end + step);
        }

        _textStart = source.Position + start;
        _searched = source.Position + end;
        _textLength = end - start;
        _text.EnsureLength(_textLength);
        ahead[start..end].CopyTo(_text.Array);
    }
}
