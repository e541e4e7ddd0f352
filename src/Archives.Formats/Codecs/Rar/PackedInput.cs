using Archives.Formats.Codecs.Ppmd;

namespace Archives.Formats.Codecs.Rar;

/// <summary>
/// The compressed bits of one entry. Headers are read from here, and inner loops borrow the buffer. Zeros stand behind
/// the last byte, so a loop may read too far, and learns of it when it hands its position back.
/// </summary>
internal sealed class PackedInput : IDisposable
{
    private const int BufferSize = 64 << 10;
    private const int Padding = 64;

    /// <summary>No symbol or match takes more bytes than this.</summary>
    private const int Margin = RangeDecoder.LongestSymbol;

    private readonly PooledBuffer<byte> _buffer = new(BufferSize);
    private Stream? _source;
    private long _bitsDropped;
    private int _count;
    private int _position;

    /// <summary>Why the source ended before its time, if it did.</summary>
    public ArchiveException? Failure { get; private set; }

    /// <summary>Whether something was read from behind the last byte.</summary>
    public bool HasOverrun { get; private set; }

    /// <summary>How many bits of the entry have been read.</summary>
    public long BitsRead => _bitsDropped + _position;

    /// <summary>How many whole bytes are left. It is exact only near the end.</summary>
    public int BytesAhead => _count - (_position >> 3);

    /// <summary>The bytes on which a cursor stands, without the padding.</summary>
    public ReadOnlySpan<byte> Buffered => _buffer.Array.AsSpan(0, _count);

    /// <summary>Starts on an entry's data, and owns it.</summary>
    public void Begin(Stream source)
    {
        Close();
        _source = source;
        _bitsDropped = 0;
        _count = 0;
        _position = 0;
        Failure = null;
        HasOverrun = false;
    }

    /// <summary>Lends the buffer until <see cref="Return"/>.</summary>
    /// <param name="limit">A symbol or a match may be read from any position below this.</param>
    public BitCursor Borrow(out int limit)
    {
        if (_source is not null && BytesAhead < 2 * Margin)
            Refill();
        limit = _source is null ? (8 * _count) + 1 : 8 * (_count - Margin);
        return new BitCursor(_buffer.Array.AsSpan(0, _count + Padding), _position);
    }

    /// <summary>Takes over a cursor's position, and throws if that is behind the end.</summary>
    public void Return(int position)
    {
        if (position > 8 * _count)
        {
            HasOverrun = true;
            throw Damage.Corrupt("The compressed data stops before it has marked its end.");
        }

        _position = position;
    }

    public int Read(int count)
    {
        BitCursor bits = Borrow(out _);
        int value = bits.Read(count);
        Return(bits.Position);
        return value;
    }

    public bool ReadFlag() => Read(1) == 1;

    public int Read(PrefixCode code)
    {
        BitCursor bits = Borrow(out _);
        int symbol = bits.Read(code);
        Return(bits.Position);
        return symbol;
    }

    public void AlignToByte() => _position = (_position + 7) & ~7;

    /// <summary>Lets go of the source. What is buffered can still be read.</summary>
    public void Close()
    {
        _source?.Dispose();
        _source = null;
    }

    public void Dispose()
    {
        Close();
        _buffer.Dispose();
    }

    private void Refill()
    {
        Span<byte> buffer = _buffer.Array.AsSpan(0, BufferSize);
        int dropped = _position >> 3;
        buffer[dropped.._count].CopyTo(buffer);
        _count -= dropped;
        _position -= 8 * dropped;
        _bitsDropped += 8 * dropped;
        try
        {
            while (_source is not null && _count < 2 * Margin)
            {
                int read = _source.Read(buffer[_count..^Padding]);
                _count += read;
                if (read == 0)
                    Close();
            }
        }
        catch (ArchiveException failure)
        {
            Failure = failure;
            Close();
        }

        buffer.Slice(_count, Padding).Clear();
    }
}
