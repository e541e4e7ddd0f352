namespace Archives.Formats.Codecs.Brotli;

/// <summary>Delivers the metadata blocks (RFC 7932, 9.2) that the runtime's decoder passes over in silence.</summary>
/// <remarks>
/// Up to the first compressed block, each header says where the next one is, so all metadata is found. Only the decoder
/// knows where a compressed block ends. But metadata is stored as it is, so behind such a block it is still found if it
/// is text: <see cref="MetadataText"/> finds a candidate, and the decoder must then take it without giving any output.
/// </remarks>
internal sealed class BrotliMetadata(PeekStream source, FormatContext context, int streamHeaderBits) : IDisposable
{
    private const string Label = "[metadata]";
    private const int LongestHeader = 5;
    private const int TestedBytes = 12;

    private readonly MetadataText _search = new(source);
    private readonly PooledBuffer<byte> _text = new();
    private long? _nextHeader = source.Position;
    private int _headerBit = streamHeaderBits;

    // Where the candidate lies whose bytes are in _text.
    private Extent? _candidate;

    /// <summary>Call it when the decoder has given all its output and is about to get more input.</summary>
    /// <returns>How many of the next <paramref name="step"/> bytes it may get at once.</returns>
    public int Prepare(int step)
    {
        if (_nextHeader == source.Position)
            ReadBlockHeader();
        if (_nextHeader is long next)
            return (int)Math.Min(step, next - source.Position);

        if (_candidate is { } tested && tested.Offset + TestedBytes == source.Position)
        {
            context.AddExtra(Label, _text.Array.AsSpan(0, (int)tested.Length));
            _candidate = null;
        }

        _candidate ??= _search.Find(step, _text);
        if (_candidate is not { Offset: long start })
            return step;
        long stop = source.Position < start ? start : start + TestedBytes;
        return (int)(stop - source.Position);
    }

    /// <summary>Call it when the decoder has given output. A candidate that yields any is content.</summary>
    public void NoteOutput()
    {
        if (source.Position > _candidate?.Offset)
            _candidate = null;
    }

    public void Dispose() => _text.Dispose();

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
}
