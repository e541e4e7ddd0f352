namespace Archives.Formats.Codecs.Lzma;

/// <summary>
/// The dictionary, which also holds output until it is read. It grows with the output and becomes a ring at its full size.
/// A match may run past the end of the ring, so none is ever split; that part moves to the front when the ring wraps.
/// </summary>
internal sealed class LzmaWindow : IDisposable
{
    public const string Name = "The LZMA dictionary";

    /// <summary>The bytes before position 0, where the first literal finds its previous byte.</summary>
    public const int Front = 16;

    /// <summary>How far a wide copy may write past the end of its match.</summary>
    public const int Overshoot = 32;

    private const int LongestMatch = 273;
    private const int Back = LongestMatch + Overshoot;
    private const int SmallestDictionary = 4096;
    private const int LargestDictionary = 2040 << 20;
    private const int FirstBuffer = 64 << 10;
    private const int Growth = 8;

    private readonly PooledBuffer<byte> _pooled = new();
    private int _delivered;

    public byte[] Buffer => _pooled.Array;

    /// <summary>Where the next byte goes, counted from <see cref="Front"/>. Its low four bits are those of the position in the data.</summary>
    public int Position { get; set; }

    /// <summary>The length of the ring. No symbol starts at or past it.</summary>
    public int End { get; private set; }

    public int DictionarySize { get; private set; }

    public bool HasWrapped { get; private set; }

    // Wide copies spoil the oldest bytes of the ring, so it is that much longer than the dictionary.
    private int FullEnd => (DictionarySize + Overshoot + 15) & ~15;

    /// <summary>The dictionary that decoding takes: no match reaches further back than the output is long.</summary>
    public static int SizeFor(uint declared, long? outputSize, int maxWindow)
    {
        long usable = WindowLease.Usable(Math.Min(declared, outputSize ?? long.MaxValue), maxWindow);
        return (int)Math.Min(usable, LargestDictionary);
    }

    /// <summary>Forgets all bytes, and keeps the buffer.</summary>
    public void Reset(int dictionarySize)
    {
        DictionarySize = Math.Max(dictionarySize, SmallestDictionary);
        Position = 0;
        _delivered = 0;
        HasWrapped = false;
        _pooled.EnsureLength(FirstBuffer);
        Buffer[Front - 1] = 0;
        FitEnd();
    }

    /// <summary>Grows or wraps if the window is full. All output must have been delivered.</summary>
    /// <returns>How many bytes can be written: at least one, and at most <paramref name="wanted"/>.</returns>
    public int MakeRoom(long wanted)
    {
        if (Position >= End && End < FullEnd)
            Grow();
        if (Position >= End)
        {
            Position -= End;
            Buffer.AsSpan(End, Front + Position).CopyTo(Buffer);
            (_delivered, HasWrapped) = (Position, true);
        }

        return (int)Math.Min(wanted, End - Position);
    }

    public void Append(ReadOnlySpan<byte> bytes)
    {
        bytes.CopyTo(Buffer.AsSpan(Front + Position));
        Position += bytes.Length;
    }

    public int Deliver(Span<byte> destination) =>
        Position > _delivered ? Buffered.Take(Buffer.AsSpan(Front, Position), ref _delivered, destination) : 0;

    public void Dispose()
    {
        _pooled.Dispose();
        Position = 0;
        _delivered = 0;
        End = 0;
    }

    private void Grow()
    {
        int size = (int)Math.Min((long)Buffer.Length * Growth, Front + FullEnd + Back + 15);
        _pooled.EnsureLength(size, keep: Front + Position);
        FitEnd();
    }

    private void FitEnd() => End = Math.Min(FullEnd, (Buffer.Length - Front - Back) & ~15);
}
