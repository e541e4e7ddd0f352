namespace Archives.Formats.Codecs.Lzma;

/// <summary>LZMA2 data that any thread may decode from a copy of its bytes, and then its content.</summary>
internal sealed class DecodedBlock : ContentStream
{
    private const int Step = 256 << 10;

    private readonly Func<Lzma2Decoder, Stream> _open;
    private readonly CancellationToken _token;
    private readonly PooledBuffer<byte> _packed;
    private readonly PooledBuffer<byte> _content;
    private readonly int _packedSize;
    private readonly int _size;
    private int _position;
    private volatile bool _isAbandoned;

    /// <param name="offset">Where in the source it starts.</param>
    /// <param name="packed">The data, with its end mark.</param>
    /// <param name="size">What it is said to decode to.</param>
    /// <param name="open">Begins a decoder, and puts any filters behind it.</param>
    /// <param name="token">Stops decoding.</param>
    public DecodedBlock(
        long offset, ReadOnlySpan<byte> packed, int size, Func<Lzma2Decoder, Stream> open, CancellationToken token)
    {
        Offset = offset;
        _open = open;
        _token = token;
        _size = size;
        _packedSize = packed.Length;
        _content = new PooledBuffer<byte>(_size);
        _packed = new PooledBuffer<byte>(packed.Length);
        packed.CopyTo(_packed.Array);
    }

    public Span<byte> Packed => _packed.Array.AsSpan(0, _packedSize);

    /// <summary>The content that has not been read.</summary>
    public ReadOnlySpan<byte> Rest => _content.Array.AsSpan(_position.._size);

    /// <summary>Where in the source its header starts.</summary>
    public long Offset { get; }

    /// <summary>Whether it decoded to just its stated size from just its stated bytes.</summary>
    public bool IsSound { get; private set; }

    /// <summary>Makes <see cref="Decode"/> end soon.</summary>
    public void Abandon() => _isAbandoned = true;

    public void Decode()
    {
        // No other thread can charge for work, so a block that has to pay for some waits for its turn.
        static void Refuse(long bytes) => throw new ArchiveException(ProblemCode.LimitExceeded, "The block must wait.");

        using var packed = new PeekStream(new MemoryStream(_packed.Array, 0, _packedSize));
        using var lzma2 = new Lzma2Decoder(packed, _token) { ChargeClearing = Refuse };
        try
        {
            using Stream block = _open(lzma2);
            int total = 0;
            while (total < _size && !_isAbandoned)
            {
                int read = block.Read(_content.Array.AsSpan(total, Math.Min(Step, _size - total)));
                if (read == 0)
                    break;
                total += read;
            }

            bool hasItsSizes = total == _size && block.ReadByte() < 0 && packed.Position == packed.Length;
            IsSound = hasItsSizes && lzma2.IsClearingPaidFor;
        }
        catch (ArchiveException)
        {
            // Decoding it again in its turn gives the bytes before the damage, and the problem with its true offset.
            IsSound = false;
        }
    }

    public void Skip(int count) => _position += count;

    public override int Read(Span<byte> buffer) =>
        Buffered.Take(_content.Array.AsSpan(0, _size), ref _position, buffer);

    protected override void Dispose(bool disposing)
    {
        _packed.Dispose();
        _content.Dispose();
        base.Dispose(disposing);
    }
}
