using Archives.Formats.Codecs;

namespace Archives.Formats.Disks.Udif;

/// <summary>The disk inside a UDIF image, as a stream that seeks. A read of a damaged range throws, without harm to other reads.</summary>
internal sealed class UdifDisk : ContentStream, ISparseDisk
{
    private readonly List<Chunk> _chunks;
    private readonly bool _isComplete;
    private readonly PeekStream _source;
    private readonly DecodeBudget _budget;
    private readonly FormatContext _context;
    private readonly ChunkCache _cache;
    private readonly int[] _nextStored;
    private readonly bool[] _inspected;
    private readonly bool[] _untold;

    // Each cause has one exception, by which those who report it know it again.
    private readonly ArchiveException?[] _damage;
    private ArchiveException? _unmapped;
    private long _position;

    /// <param name="chunks">Sorted, with no overlap.</param>
    /// <param name="length">The size of the disk.</param>
    /// <param name="isComplete">Whether every chunk is known, so that the space between them is zeros.</param>
    /// <param name="source">The image.</param>
    /// <param name="budget">What decoding is charged to.</param>
    /// <param name="context">The image's context.</param>
    public UdifDisk(List<Chunk> chunks, long length, bool isComplete, PeekStream source, DecodeBudget budget, FormatContext context)
    {
        (_chunks, Length, _isComplete, _source, _budget, _context) = (chunks, length, isComplete, source, budget, context);
        _cache = new ChunkCache(chunks, source, budget, context);
        _inspected = new bool[chunks.Count];
        _untold = new bool[chunks.Count];
        _damage = new ArchiveException?[chunks.Count];
        _nextStored = new int[chunks.Count + 1];
        for (int index = chunks.Count; index >= 0; index--)
            _nextStored[index] = index < chunks.Count && chunks[index].IsEmpty ? _nextStored[index + 1] : index;
    }

    public override bool CanSeek => true;

    public override long Length { get; }

    public override long Position
    {
        get => _position;
        set
        {
            ArgumentOutOfRangeException.ThrowIfNegative(value);
            _position = value;
        }
    }

    /// <summary>Stored bytes that lie behind the end of a decoded chunk's data.</summary>
    public List<Extent> Surplus { get; } = [];

    /// <summary>Reports the damage in chunks that were read from but that no read has reached: the bytes before it may be wrong too.</summary>
    public void ReportUntold()
    {
        for (int index = 0; index < _untold.Length; index++)
        {
            if (_untold[index])
                _context.Report(_damage[index]!);
            _untold[index] = false;
        }
    }

    public Extent NextStored(long position)
    {
        int index = _nextStored[Find(position)];
        if (index == _chunks.Count)
            return new(Length, 0);
        long start = Math.Max(position, _chunks[index].Start);
        return new(start, _chunks[index].End - start);
    }

    public override int Read(Span<byte> buffer)
    {
        if (buffer.IsEmpty || _position >= Length)
            return 0;
        if (_budget.Exhausted is { } limit)
            throw limit;

        int index = Find(_position);
        Chunk? next = index < _chunks.Count ? _chunks[index] : null;
        bool inside = next?.Start <= _position;
        buffer = buffer[..(int)Math.Min(buffer.Length, (inside ? next!.End : next?.Start ?? Length) - _position)];
        int read = buffer.Length;
        if (inside && !next!.IsEmpty)
            read = next.Method == ChunkMethod.Raw ? ReadRaw(index, buffer) : ReadCompressed(index, buffer);
        else if (inside || _isComplete)
            buffer.Clear();
        else
            throw _unmapped ??= Damage.Corrupt("The data lies in a part of the disk whose block table is damaged.");
        _position += read;
        return read;
    }

    protected override void Dispose(bool disposing)
    {
        _cache.Dispose();
        base.Dispose(disposing);
    }

    private static string Describe(Chunk chunk) => $"The chunk for bytes {chunk.Start} to {chunk.End} of the disk";

    /// <summary>The first chunk that ends after the position.</summary>
    private int Find(long position)
    {
        int low = 0;
        for (int high = _chunks.Count; low < high;)
        {
            int middle = low + ((high - low) / 2);
            (low, high) = _chunks[middle].End <= position ? (middle + 1, high) : (low, middle);
        }

        return low;
    }

    private int ReadRaw(int index, Span<byte> buffer)
    {
        Chunk chunk = _chunks[index];
        long skipped = _position - chunk.Start;
        int read = _source.ReadAt(chunk.Stored.Offset + skipped, buffer[..(int)Math.Clamp(chunk.Stored.Length - skipped, 0, buffer.Length)]);
        if (read > 0)
            return read;
        long present = Math.Clamp(_source.Length - chunk.Stored.Offset, 0, chunk.Stored.Length);
        throw _source.Failure ?? (_damage[index] ??= Damage.Corrupt($"{Describe(chunk)} holds {present} of its {chunk.Length} bytes.", chunk.Stored.Offset));
    }

    private int ReadCompressed(int index, Span<byte> buffer)
    {
        Chunk chunk = _chunks[index];
        if (!chunk.IsCompressed)
            throw _damage[index] ??= Damage.Unsupported($"The chunk method 0x{(uint)chunk.Method:x8}", chunk.Stored.Offset);
        if (chunk.Length > _context.Options.MaxWindow)
            throw _damage[index] ??= Damage.WindowTooLarge(Describe(chunk), chunk.Length, _context.Options, chunk.Stored.Offset);

        DecodedChunk decoded = _cache.Get(index);
        if (!_inspected[index])
            Inspect(index, decoded.Result);
        int skipped = (int)(_position - chunk.Start);
        int count = Math.Min(buffer.Length, decoded.Bytes.Length - skipped);
        if (count <= 0)
        {
            _untold[index] = false;
            throw _damage[index] ??= Explain(chunk, decoded.Result);
        }

        decoded.Bytes.Slice(skipped, count).CopyTo(buffer);
        decoded.Unread -= count;
        _budget.Serve(count);
        return count;
    }

    private void Inspect(int index, DecodeResult result)
    {
        _inspected[index] = true;
        Chunk chunk = _chunks[index];
        if (result.Status == DecodeStatus.Done && result.Consumed < chunk.Stored.Length)
            Surplus.Add(new(chunk.Stored.Offset + result.Consumed, chunk.Stored.Length - result.Consumed));
        if (result.Status != DecodeStatus.Done || result.Written < chunk.Length)
            (_damage[index], _untold[index]) = (Explain(chunk, result), true);
    }

    private ArchiveException Explain(Chunk chunk, DecodeResult result)
    {
        if (result.Status == DecodeStatus.Done)
            return Damage.Corrupt($"{Describe(chunk)} decodes to {result.Written} of its {chunk.Length} bytes.", chunk.Stored.Offset);
        if (result.Status == DecodeStatus.Truncated && _source.Failure is { } failure)
            return failure;

        // The image goes on behind a chunk that ends early, so that is no truncation.
        Problem cause = result.ToException().Problem;
        return new(cause.Code == ProblemCode.Truncated ? ProblemCode.Corrupt : cause.Code, $"{Describe(chunk)} is damaged. {cause.Message}", chunk.Stored.Offset);
    }
}
