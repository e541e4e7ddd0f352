namespace Archives.Documents.Reading;

/// <summary>The chunks that an iterator yields, as a stream. Each is valid until the next is asked for.</summary>
internal sealed class ChunkStream(IEnumerable<ReadOnlyMemory<byte>> chunks, IDisposable? owned = null) : ContentStream
{
    /// <summary>A good size for a chunk.</summary>
    public const int ChunkSize = 4 << 10;

    private readonly IEnumerator<ReadOnlyMemory<byte>> _chunks = chunks.GetEnumerator();
    private ReadOnlyMemory<byte> _chunk;
    private int _next;

    /// <summary>Turns encoded bytes into chunks. It throws only behind its last good one.</summary>
    public delegate IEnumerable<ReadOnlyMemory<byte>> Decoder(PeekStream input);

    /// <summary>Decodes a stream, which it then owns. The output is charged, since it may only feed another.</summary>
    public static Stream Decode(Stream encoded, Decoder decoder, FormatContext context) =>
        new ChunkStream(Run(encoded, decoder, context), encoded);

    public static IEnumerable<ReadOnlyMemory<byte>> ChunksOf(Stream stream)
    {
        using var buffer = new PooledBuffer<byte>(ChunkSize * 8);
        while (stream.Read(buffer.Array, 0, ChunkSize * 8) is > 0 and int read)
            yield return buffer.Array.AsMemory(0, read);
    }

    public override int Read(Span<byte> buffer)
    {
        while (_next == _chunk.Length)
        {
            if (!_chunks.MoveNext())
                return 0;
            _chunk = _chunks.Current;
            _next = 0;
        }

        return Buffered.Take(_chunk.Span, ref _next, buffer);
    }

    protected override void Dispose(bool disposing)
    {
        _chunks.Dispose();
        _chunk = default;
        _next = 0;
        owned?.Dispose();
        base.Dispose(disposing);
    }

    private static IEnumerable<ReadOnlyMemory<byte>> Run(Stream encoded, Decoder decoder, FormatContext context)
    {
        const int WorkPerChunk = 32;
        using var input = new PeekStream(encoded);
        using IEnumerator<ReadOnlyMemory<byte>> chunks = decoder(input).GetEnumerator();
        for (long charged = 0; MoveNext(chunks, input); charged = input.Position)
        {
            context.CancellationToken.ThrowIfCancellationRequested();
            context.Charge(WorkPerChunk + chunks.Current.Length + input.Position - charged, Budget.Purpose);
            yield return chunks.Current;
        }

        if (input.Failure is { } failure)
            throw failure;
    }

    /// <summary>To a decoder, damage in its input looks like an early end. This gives the real cause.</summary>
    private static bool MoveNext(IEnumerator<ReadOnlyMemory<byte>> chunks, PeekStream input)
    {
        try
        {
            return chunks.MoveNext();
        }
        catch (ArchiveException damage) when (damage.Problem.Code == ProblemCode.Truncated && input.Failure is not null)
        {
            throw input.Failure;
        }
    }
}
