namespace Archives.Formats.Codecs;

/// <summary>Frames of blocks that are each decoded whole into a buffer.</summary>
internal abstract class BlockDecoder(PeekStream source, FormatContext context) : FrameDecoder(source, context)
{
    private readonly PooledBuffer<byte> _buffer = new();
    private int _cleared;
    private int _next;
    private int _end;
    private bool _frameEnded;
    private ArchiveException? _damage;

    /// <summary>Whether the frame is known to be damaged.</summary>
    protected bool IsDamaged => _damage is not null;

    protected sealed override int ReadFrame(Span<byte> buffer)
    {
        while (_next == _end)
        {
            Context.CancellationToken.ThrowIfCancellationRequested();
            if (_frameEnded)
            {
                _frameEnded = false;
                return _damage is null ? 0 : throw _damage;
            }

            try
            {
                _frameEnded = !DecodeBlock();
            }
            catch (ArchiveException damage)
            {
                Defer(damage);
                _frameEnded = true;
            }
        }

        return Buffered.Take(_buffer.Array.AsSpan(0, _end), ref _next, buffer);
    }

    /// <summary>Decodes the next block into <see cref="Room"/>. What it delivers before it throws still reaches the reader.</summary>
    /// <returns>False at the end of the frame.</returns>
    protected abstract bool DecodeBlock();

    /// <summary>Space for a block, behind the last <paramref name="history"/> bytes of the room before.</summary>
    protected Span<byte> Room(int size, int history = 0)
    {
        int total = history + size;
        _buffer.Array.AsSpan(_end - history, history).CopyTo(_buffer.Array);
        _next = history;
        _end = history;
        if (total > _buffer.Array.Length)
        {
            _buffer.EnsureLength(total, keep: history);
            _cleared = history;
        }

        // A match at distance 0 leaves bytes as they are, and these must not be the pool's.
        if (total > _cleared)
        {
            Context.ChargeClearing(total - _cleared);
            _buffer.Array.AsSpan(_cleared..total).Clear();
            _cleared = total;
        }

        return _buffer.Array.AsSpan(0, total);
    }

    /// <summary>Hands over the first bytes behind the history.</summary>
    protected void Deliver(int count) => _end = _next + count;

    /// <summary>Notes damage that later blocks do not suffer from. The first is thrown at the end of the frame.</summary>
    protected void Defer(ArchiveException damage) => _damage ??= damage;

    /// <summary>Repeats earlier output for a decoder that rescues the start of a damaged block.</summary>
    /// <returns>False if the match lies outside the output.</returns>
    protected static bool TryRepeat(Span<byte> output, ref int written, long distance, int length)
    {
        if (distance <= 0 || distance > written || length > output.Length - written)
            return false;
        for (int end = written + length; written < end; written++)
            output[written] = output[written - (int)distance];
        return true;
    }

    /// <summary>Copies as much of a run of literals as there is, for the same purpose.</summary>
    /// <returns>False if that was not all of it.</returns>
    protected static bool TryCopy(ref ReadOnlySpan<byte> input, Span<byte> output, ref int written, long length)
    {
        int count = (int)Math.Min(length, Math.Min(input.Length, output.Length - written));
        input[..count].CopyTo(output[written..]);
        input = input[count..];
        written += count;
        return count == length;
    }

    protected override void Dispose(bool disposing)
    {
        _buffer.Dispose();
        base.Dispose(disposing);
    }
}
