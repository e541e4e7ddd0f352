namespace Archives.Authoring;

/// <summary>
/// The one way that formats read: peek at contiguous bytes, then consume those that were used, so that nobody reads too
/// far. Positions count from where the source stood at the start, and are exact whether or not it can seek.
/// </summary>
/// <remarks>
/// An <see cref="ArchiveException"/> from the source ends this stream after the last good byte, and is kept in
/// <see cref="Failure"/>. Other exceptions pass through. Disposing returns the buffer to its pool and leaves the source
/// open.
/// </remarks>
public sealed class PeekStream : ContentStream
{
    /// <summary>The most that <see cref="Peek"/> may be asked for.</summary>
    public const int MaxPeek = 32 << 20;

    private const int LargestRead = 128 << 10;
    private const int FirstReadAfterSeek = 512;
    private const int UnbufferedRead = 32 << 10;
    private const long UnknownPosition = long.MinValue;

    private readonly Stream _source;
    private readonly bool _sourceSeeks;
    private long _sourceStart;
    private long _sourcePosition;

    // The buffer holds the bytes from _origin to _origin + _count. Only a stream that seeks can stand outside them.
    private readonly PooledBuffer<byte> _pooled = new();
    private byte[] _buffer = [];
    private long _origin;
    private int _count;
    private long _position;
    private long _length = long.MaxValue;
    private long _mark = long.MaxValue;
    private long _markEnd = long.MaxValue;
    private int _readSize = LargestRead;
    private bool _ended;
    private bool _allInMemory;
    private bool _disposed;
    private PeekStreamSource? _byteSource;

    /// <summary>Reads <paramref name="source"/> from where it stands.</summary>
    public PeekStream(Stream source)
    {
        ArgumentNullException.ThrowIfNull(source);
        _source = source;
        _sourceSeeks = source.CanSeek;
        if (_sourceSeeks)
        {
            _sourceStart = source.Position;
            _length = Math.Max(0, source.Length - _sourceStart);
        }
    }

    /// <summary>The damage that ended the source, if any.</summary>
    public ArchiveException? Failure { get; private set; }

    /// <summary>
    /// A position at which the stream appears to end, to confine a decoder to one entry. <see cref="long.MaxValue"/>
    /// lifts it.
    /// </summary>
    public long Fence { get; set; } = long.MaxValue;

    /// <inheritdoc/>
    public override bool CanSeek => _sourceSeeks || _allInMemory;

    /// <summary>The length of a stream that seeks, whatever the <see cref="Fence"/>.</summary>
    public override long Length => CanSeek ? _length : throw new NotSupportedException();

    /// <summary>The position of the next byte. It can always be read, and set if the stream seeks.</summary>
    public override long Position
    {
        get => _position;
        set
        {
            ArgumentOutOfRangeException.ThrowIfNegative(value);
            _position = CanSeek ? value : throw new NotSupportedException();
        }
    }

    /// <summary>
    /// How many bytes behind the position stay in the buffer, so that the end of forward-only content can be probed.
    /// </summary>
    internal int KeepBehind { get; set; }

    /// <summary>The consumed bytes that are still in the buffer.</summary>
    internal ReadOnlySpan<byte> Behind => IsBuffered(_position)
        ? _buffer.AsSpan()[(int)Math.Max(0, -_origin)..(int)(_position - _origin)]
        : default;

    /// <summary>
    /// How many bytes can be read without touching the source; any number once the rest is in the buffer.
    /// </summary>
    internal long Ready => !IsBuffered(_position) ? 0 : _ended ? long.MaxValue : _origin + _count - _position;

    private long End => Math.Min(Math.Min(Fence, _markEnd), _length);

    /// <summary>
    /// Shows the next bytes without consuming them: at least <paramref name="count"/> unless the stream ends first, and
    /// often many more. The span is valid until the next call that peeks, reads or skips.
    /// </summary>
    public ReadOnlySpan<byte> Peek(int count)
    {
        if (_position < _origin || _count - (_position - _origin) < count)
            Fill(count);
        long visible = Math.Min(_origin + _count, End) - _position;
        return visible <= 0 || _position < _origin ? default : _buffer.AsSpan((int)(_position - _origin), (int)visible);
    }

    /// <summary>Moves past bytes that <see cref="Peek"/> showed.</summary>
    public void Consume(int count)
    {
        if (count != 0)
            ArgumentOutOfRangeException.ThrowIfGreaterThan((ulong)count, (ulong)Math.Max(0, _origin + _count - _position), nameof(count));
        _position += count;
    }

    /// <summary>Moves to a position: by seeking where possible, and otherwise by reading forward.</summary>
    /// <returns>False if the stream ends before it; the stream then stands at its end.</returns>
    public bool SkipTo(long position)
    {
        if (CanSeek)
        {
            Position = Math.Min(position, End);
            return _position == position;
        }

        ArgumentOutOfRangeException.ThrowIfLessThan(position, _position);
        while (_position < position && Peek(1).Length is > 0 and int available)
            _position += Math.Min(available, position - _position);
        return _position == position;
    }

    /// <summary>
    /// Notes the position for <see cref="Rewind"/>. Until then the stream appears to end after <paramref name="limit"/>
    /// more bytes, which bounds the buffer.
    /// </summary>
    public void Mark(int limit)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(limit);
        _mark = _position;
        _markEnd = CanSeek ? long.MaxValue : _position + Math.Min(limit, 1 << 30);
    }

    /// <summary>Returns to the mark and clears it.</summary>
    public void Rewind()
    {
        _position = _mark != long.MaxValue ? _mark : throw new InvalidOperationException("The stream has no mark.");
        _mark = _markEnd = long.MaxValue;
    }

    /// <summary>
    /// The next <paramref name="length"/> bytes as a stream that moves this one. It seeks if this one does, offers
    /// checkpoints, and says <see cref="ProblemCode.Truncated"/> if the bytes run out.
    /// </summary>
    public ContentStream Slice(long length)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(length);
        return new SliceStream(this, _position, length);
    }

    /// <summary>Fills <paramref name="buffer"/> unless the stream ends.</summary>
    public override int Read(Span<byte> buffer)
    {
        int total = 0;
        while (total < buffer.Length)
        {
            int read = ReadSome(buffer[total..]);
            if (read == 0)
                break;
            total += read;
        }

        return total;
    }

    /// <summary>
    /// Reads at a position of a stream that seeks, whatever the <see cref="Fence"/>, and leaves the position and the
    /// peeked bytes alone.
    /// </summary>
    /// <returns>The number of bytes read, which is short only at the end or at damage.</returns>
    public int ReadAt(long position, Span<byte> buffer)
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        ArgumentOutOfRangeException.ThrowIfNegative(position);
        buffer = buffer[..(int)Math.Clamp(Length - position, 0, buffer.Length)];
        int total = 0;
        if (IsBuffered(position))
        {
            total = (int)Math.Min(buffer.Length, _origin + _count - position);
            _buffer.AsSpan((int)(position - _origin), total).CopyTo(buffer);
        }

        while (total < buffer.Length && ReadSource(position + total, buffer[total..]) is > 0 and int read)
            total += read;
        return total;
    }

    /// <summary>
    /// All of a stream that seeks, for readers that share it. While other threads read the result, leave this stream
    /// alone.
    /// </summary>
    public ByteSource AsByteSource() => _byteSource ??= new PeekStreamSource(this);

    /// <inheritdoc/>
    public override int ReadByte()
    {
        if (Peek(1) is not [byte next, ..])
            return -1;
        _position++;
        return next;
    }

    /// <summary>Makes forward-only content seek if all of it is in the buffer.</summary>
    internal void SeekInMemoryIfWhole()
    {
        if (!_sourceSeeks && _ended && _origin <= 0)
        {
            _allInMemory = true;
            _length = _origin + _count;
        }
    }

    /// <summary>Moves back to a position, or as near to it as the buffer of forward-only content reaches.</summary>
    internal void StepBackTo(long position) => _position = CanSeek ? position : Math.Max(position, _origin);

    /// <summary>Makes the current byte the first, at position 0.</summary>
    internal void StartAnew()
    {
        long shift = _position;
        _position = 0;
        _origin -= shift;
        _sourceStart += shift;
        _sourcePosition -= _sourcePosition == UnknownPosition ? 0 : shift;
        _length -= CanSeek ? shift : 0;
        Fence = long.MaxValue;
    }

    /// <summary>Returns to the first byte if it is still within reach.</summary>
    internal bool TryRestart()
    {
        if (!CanSeek && _origin > 0)
            return false;
        (_position, Fence) = (0, long.MaxValue);
        return true;
    }

    /// <inheritdoc/>
    protected override void Dispose(bool disposing)
    {
        _pooled.Dispose();
        _buffer = [];
        _count = 0;
        _disposed = true;
        base.Dispose(disposing);
    }

    private bool IsBuffered(long position) => (ulong)(position - _origin) <= (ulong)_count;

    private int ReadSome(Span<byte> buffer)
    {
        long wanted = Math.Min(buffer.Length, End - _position);
        bool drained = !IsBuffered(_position) || _position == _origin + _count;
        if (wanted >= UnbufferedRead && drained && _mark == long.MaxValue && KeepBehind == 0 && (_sourceSeeks || !_ended) && !_disposed)
        {
            int read = ReadSource(_position, buffer[..(int)wanted]);
            _position += read;
            (_origin, _count, _ended) = (_position, 0, read == 0);
            return read;
        }

        ReadOnlySpan<byte> next = Peek(1);
        int count = Math.Min(next.Length, buffer.Length);
        next[..count].CopyTo(buffer);
        _position += count;
        return count;
    }

    private void Fill(int count)
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(count, MaxPeek);
        long goal = _position + Math.Min(count, End - _position);
        if (goal <= _position)
            return;

        // Reads start small after a seek, so that skipping from header to header leaves the data between unread.
        if (!IsBuffered(_position))
            (_origin, _count, _ended, _readSize) = (_position, 0, false, FirstReadAfterSeek);

        while (!_ended && _origin + _count < goal)
        {
            long end = _origin + _count;
            int wanted = (int)Math.Min(Math.Max(Math.Min(goal - end, 1 << 20), _readSize), _length - end);
            if (_buffer.Length - _count < Math.Min(wanted, goal - end) || _position == end)
                MakeRoom(wanted);
            int read = ReadSource(end, _buffer.AsSpan(_count, Math.Min(wanted, _buffer.Length - _count)));
            _count += read;
            _ended = read == 0;
            _readSize = Math.Min(_readSize * 4, LargestRead);
        }
    }

    private void MakeRoom(int wanted)
    {
        long keepFrom = Math.Min(_position - KeepBehind, _sourceSeeks ? long.MaxValue : _mark);
        int dropped = (int)Math.Max(0, keepFrom - _origin);
        int kept = _count - dropped;
        if (kept > 0 && _buffer.Length - _count >= wanted)
            return;

        _buffer.AsSpan(dropped, kept).CopyTo(_buffer);
        _pooled.EnsureLength(kept + wanted, keep: kept);
        _buffer = _pooled.Array;
        _origin += dropped;
        _count = kept;
    }

    private int ReadSource(long position, Span<byte> buffer)
    {
        try
        {
            if (position != _sourcePosition && _sourceSeeks)
                _source.Position = _sourceStart + position;
            _sourcePosition = UnknownPosition;
            int read = _source.Read(buffer);
            _sourcePosition = position + read;
            return read;
        }
        catch (ArchiveException damage)
        {
            Failure ??= damage;
            return 0;
        }
    }
}
