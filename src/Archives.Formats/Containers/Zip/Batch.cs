namespace Archives.Formats.Containers.Zip;

/// <summary>
/// Adjoining entries that are fetched in one read and decoded by one job. One that is not fetched, for want of memory
/// or of work, is only a list of entries.
/// </summary>
internal sealed class Batch : IDisposable
{
    private const int MostEntries = 128;
    private const int UsualWeight = 512 << 10;
    private const int LargestEntry = 8 << 20;
    private const int LargestBystander = 4 << 10;

    private readonly PooledBuffer<Slot> _slots = new(MostEntries);
    private readonly PooledBuffer<byte> _input = new();
    private readonly PooledBuffer<byte> _content = new();
    private int _count;
    private int _current = -1;
    private long _weight;
    private int _contentLength;

    /// <summary>Whether any of its entries can be decoded ahead.</summary>
    public bool HasWork { get; private set; }

    public bool IsFetched { get; private set; }

    public bool HasCurrent => _current >= 0;

    /// <summary>The most that fetching and decoding take, since the pool rounds up to a power of two.</summary>
    public long Memory => 2L * (InputLength + _contentLength + OneShot.Headroom);

    private long Offset => _slots.Array[0].Entry.HeaderOffset;

    private long End => _slots.Array[_count - 1].Entry.Limit;

    private int InputLength => (int)(End - Offset);

    /// <summary>Looking past a large entry means coming back a long way, which is costly in a decoded source.</summary>
    public static bool MayStartWith(in ZipEntry entry) => entry.PlaceLength <= LargestEntry;

    /// <summary>The first entry is always taken.</summary>
    public bool TryAdd(in ZipEntry entry)
    {
        bool suits = OneShot.Suits(entry, LargestEntry);
        int contentLength = suits ? (int)entry.Size : 0;
        bool isWorthReading = suits || entry.PlaceLength <= LargestBystander;
        int textLength = entry.Info.RawName.Length + (entry.Comment?.Length ?? 0);
        long weight = isWorthReading ? entry.PlaceLength + contentLength + textLength : UsualWeight;
        bool isFull = _count == MostEntries || _weight + weight > UsualWeight;
        if (_count > 0 && (isFull || entry.HeaderOffset != End))
            return false;

        _slots.Array[_count++] = new Slot { Entry = entry, ContentStart = _contentLength, Suits = suits };
        _weight += weight;
        _contentLength += contentLength;
        HasWork |= suits;
        return true;
    }

    public Batch Fetch(PeekStream source)
    {
        _input.EnsureLength(InputLength);
        _content.EnsureLength(_contentLength + OneShot.Headroom);
        IsFetched = source.ReadAt(Offset, _input.Array.AsSpan(0, InputLength)) == InputLength;
        return this;
    }

    /// <summary>Any thread may call it.</summary>
    public void Decode()
    {
        if (!IsFetched)
            return;
        foreach (ref Slot slot in _slots.Array.AsSpan(0, _count))
        {
            if (!slot.Suits)
                continue;
            ref readonly ZipEntry entry = ref slot.Entry;
            ReadOnlySpan<byte> place = _input.Array.AsSpan((int)(entry.HeaderOffset - Offset), (int)entry.PlaceLength);
            Span<byte> content = _content.Array.AsSpan(slot.ContentStart, (int)entry.Size + OneShot.Headroom);
            slot.IsDecoded = OneShot.TryDecode(entry, place, content);
        }
    }

    public bool TryNext(out ZipEntry entry)
    {
        _current++;
        entry = _current < _count ? _slots.Array[_current].Entry : default;
        return _current < _count;
    }

    /// <summary>Call it once <see cref="Decode"/> has run.</summary>
    public Stream? TryOpenCurrent(bool canSeek)
    {
        ref Slot slot = ref _slots.Array[_current];
        return slot.IsDecoded ? new DecodedContent(_content, slot.ContentStart, (int)slot.Entry.Size, canSeek) : null;
    }

    public void Dispose()
    {
        _input.Dispose();
        _content.Dispose();
        _slots.Dispose();
    }

    private struct Slot
    {
        public ZipEntry Entry;
        public int ContentStart;
        public bool Suits;
        public bool IsDecoded;
    }
}
