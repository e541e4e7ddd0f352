namespace Archives.Formats.Codecs.Lzfse;

/// <summary>Decodes joined LZFSE streams through one buffer, which slides when it is full and keeps the window.</summary>
internal sealed class LzfseDecoder(PeekStream source, FormatContext context) : ContentStream
{
    private const int BufferSize = 4 * LzfseCodec.WindowSize;

    private readonly LzfseCodec _codec = new();
    private readonly PooledBuffer<byte> _buffer = new(BufferSize);
    private int _delivered;
    private int _decoded;
    private DecodeStatus _status = DecodeStatus.Truncated;
    private ArchiveException? _failure;

    public override int Read(Span<byte> buffer)
    {
        ObjectDisposedException.ThrowIf(_buffer.Array.Length == 0, this);
        while (_delivered == _decoded && !buffer.IsEmpty)
        {
            context.CancellationToken.ThrowIfCancellationRequested();
            if (_failure is not null)
                throw _failure;
            if (_status == DecodeStatus.Done && LzfseCodec.KindOf(source.Peek(LzfseCodec.MagicSize)) == LzfseCodec.Kind.None)
                return 0;
            Decode();
        }

        return Buffered.Take(_buffer.Array.AsSpan(0, _decoded), ref _delivered, buffer);
    }

    protected override void Dispose(bool disposing)
    {
        _buffer.Dispose();
        _codec.Dispose();
        base.Dispose(disposing);
    }

    private void Decode()
    {
        if (_status is DecodeStatus.Done or DecodeStatus.OutputFull)
        {
            // A new stream must not reach back into the one before.
            int kept = _status == DecodeStatus.Done ? 0 : LzfseCodec.WindowSize;
            _buffer.Array.AsSpan(_decoded - kept, kept).CopyTo(_buffer.Array);
            _delivered = _decoded = kept;
        }

        if (_status == DecodeStatus.Done || context.MemberStart is null)
            context.MemberStart = source.Position;
        int needed = _codec.Needed;
        bool metBlankBlock = _codec.DeclaredByBlankBlocks > 0;
        ReadOnlySpan<byte> input = source.Peek(needed);
        DecodeResult result = _codec.Continue(input, _buffer.Array.AsSpan(0, BufferSize), _decoded);
        source.Consume(result.Consumed);
        (_status, _decoded) = (result.Status, result.Written);
        if (!metBlankBlock && _codec.DeclaredByBlankBlocks > 0)
            context.Report(Damage.HeaderMismatch("An LZFSE block declares content, but has no tables and so holds none."));
        if (_status == DecodeStatus.Corrupt || (_status == DecodeStatus.Truncated && input.Length < needed))
            _failure = result.ToException(source.Position);
    }
}
