using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Archives.Formats.Codecs.Rar;

/// <summary>
/// The bytes that matches copy from. It grows with the content up to the dictionary's size, and is then used as a ring.
/// </summary>
/// <remarks>
/// The ring has spare room behind it and turns only between matches, so no write is ever split. It is never cleared:
/// a match is held to the bytes that this run has written, and gets zeros for any others. If the lease cannot grow, the
/// ring stays smaller than the dictionary, and only a match that reaches further back is refused.
/// </remarks>
internal sealed class RarWindow(FormatContext context) : IDisposable
{
    /// <summary>A copy may write this many bytes past its end, over the oldest in the ring.</summary>
    private const int Overshoot = 16;

    private const int LongestMatch = 4200;

    /// <summary>With the spare room, this and its doubles fit the pool's arrays, which are powers of two.</summary>
    private const int FirstSize = 56 << 10;

    private const int LargestSize = 0x7FF0_0000;
    private const int LargestKeptArray = 1 << 20;

    private readonly PooledBuffer<byte> _buffer = new();
    private readonly MemoryLease _lease = context.LeaseWindow();
    private long _dictionary;
    private int _size;

    /// <summary>Where the ring last turned, or 0 if it has not.</summary>
    private int _turnedAt;

    /// <summary>The array to decode into. It may change in <see cref="MakeRoom"/>.</summary>
    public byte[] Bytes => _buffer.Array;

    /// <summary>
    /// The end of the decoded bytes. A loop moves it on only once it knows that their input was all there.
    /// </summary>
    public int Position { get; set; }

    /// <summary>Starts an entry. Unless that continues a solid run, all earlier bytes are forgotten.</summary>
    public void Begin(long dictionary, bool continuesRun)
    {
        _dictionary = dictionary;
        if (continuesRun)
            return;
        Position = 0;
        _turnedAt = 0;
        _size = 0;
        _lease.TryResize(0);
        if (Bytes.Length > LargestKeptArray)
            _buffer.Dispose();
    }

    /// <summary>
    /// Grows or turns if that is due, so all bytes up to <see cref="Position"/> must have been taken.
    /// </summary>
    /// <returns>A match may be written at any position below this one.</returns>
    public int MakeRoom()
    {
        if (Position >= _size)
            TryGrow();
        _buffer.EnsureLength(_size + Overshoot + LongestMatch + Overshoot, keep: Position);
        if (Position >= _size + Overshoot)
        {
            _turnedAt = Position;
            Position = 0;
        }

        return _size + Overshoot;
    }

    /// <summary>
    /// Writes a match at <paramref name="at"/> in <paramref name="bytes"/>, which is <see cref="Bytes"/>.
    /// </summary>
    /// <returns>The position behind it.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Copy(byte[] bytes, int at, long distance, int length)
    {
        int end = at + length;
        if (distance < Overshoot || distance > at)
        {
            CopyNearOrFar(at, distance, length);
            return end;
        }

        do
        {
            Vector128.Create<byte>(bytes.AsSpan(at - (int)distance, Overshoot)).CopyTo(bytes.AsSpan(at, Overshoot));
            at += Overshoot;
        }
        while (at < end);
        return end;
    }

    public void Dispose()
    {
        _buffer.Dispose();
        _lease.Dispose();
    }

    private void TryGrow()
    {
        long wanted = Math.Min(Math.Max(2L * _size, FirstSize), _dictionary);
        int size = (int)Math.Min(wanted, Math.Min(_lease.MaxSize, LargestSize));
        if (size <= _size || !_lease.TryResize(size))
            return;
        _size = size;
        _turnedAt = 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void CopyNearOrFar(int at, long distance, int length)
    {
        Span<byte> bytes = Bytes;
        if (distance == 0 || distance > at)
        {
            int count = distance == 0 ? length : (int)Math.Min(length, distance - at);
            CopyFromLastTurn(bytes.Slice(at, count), at, distance);
            at += count;
            length -= count;
        }

        // Each copy doubles the stretch that repeats.
        int from = at - (int)distance;
        while (length > 0)
        {
            int count = Math.Min(length, at - from);
            bytes.Slice(from, count).CopyTo(bytes[at..]);
            at += count;
            length -= count;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void CopyFromLastTurn(Span<byte> target, int at, long distance)
    {
        if (distance > 0 && distance <= _turnedAt - Overshoot)
            Bytes.AsSpan(_turnedAt - (int)(distance - at), target.Length).CopyTo(target);
        else if (distance > 0 && distance <= _dictionary && _turnedAt > 0)
            throw Damage.WindowTooLarge("The entry's dictionary", _dictionary, context.Options);
        else
            target.Clear();
    }
}
