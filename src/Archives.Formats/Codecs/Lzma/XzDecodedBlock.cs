namespace Archives.Formats.Codecs.Lzma;

/// <summary>An xz block that any thread may decode from a copy of its bytes, and then its content.</summary>
internal sealed class XzDecodedBlock : ContentStream
{
    private const int Step = 256 << 10;

    private readonly XzBlockHeader _header;
    private readonly int _maxWindow;
    private readonly CancellationToken _token;
    private readonly PooledBuffer<byte> _packed;
    private readonly PooledBuffer<byte> _content;
    private readonly int _size;
    private int _position;
    private volatile bool _isAbandoned;

    /// <summary>Takes a block whose header states both of its sizes.</summary>
    public XzDecodedBlock(
        long offset, XzBlockHeader header, ReadOnlySpan<byte> packed, int maxWindow, CancellationToken token)
    {
        Offset = offset;
        _header = header;
        _maxWindow = maxWindow;
        _token = token;
        _size = (int)header.UnpackedSize!.Value;
        _content = new PooledBuffer<byte>(_size);
        _packed = new PooledBuffer<byte>(packed.Length);
        packed.CopyTo(_packed.Array);
    }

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

        using var packed = new PeekStream(new MemoryStream(_packed.Array, 0, (int)_header.PackedSize!.Value));
        using var lzma2 = new Lzma2Decoder(packed, _token) { ChargeClearing = Refuse };
        try
        {
            using Stream block = _header.Open(lzma2, sizeHint: null, _maxWindow);
            int total = 0;
            while (total < _size && !_isAbandoned)
            {
                int read = block.Read(_content.Array.AsSpan(total, Math.Min(Step, _size - total)));
                if (read == 0)
                    break;
                total += read;
            }

            IsSound = total == _size && block.ReadByte() < 0 && packed.Position == packed.Length;
        }
        catch (ArchiveException)
        {
            // Decoding it again in its turn gives the bytes before the damage, and the problem with its true offset.
            IsSound = false;
        }
    }

    public override int Read(Span<byte> buffer) =>
        Buffered.Take(_content.Array.AsSpan(0, _size), ref _position, buffer);

    protected override void Dispose(bool disposing)
    {
        _packed.Dispose();
        _content.Dispose();
        base.Dispose(disposing);
    }
}
