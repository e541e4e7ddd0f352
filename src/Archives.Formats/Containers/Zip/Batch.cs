using System.Buffers;

namespace Archives.Formats.Containers.Zip;

/// <summary>Adjoining entries that are fetched in one read and decoded by one job.</summary>
internal sealed class Batch(FormatContext context) : IDisposable
{
    /// <summary>Room behind an entry's content, with which the inflater can stay in its fast loop to the end.</summary>
    public const int Headroom = 512;

    private const int MostEntries = 128;
    private const int UsualWeight = 512 << 10;
    private const int LargestEntry = 8 << 20;
    private const int LargestBystander = 4 << 10;

    private Slot[] _slots = ArrayPool<Slot>.Shared.Rent(MostEntries);
    private int _count;
    private int _current = -1;
    private long _weight;
    private int _contentLength;
    private bool _hasWork;
    private byte[] _input = [];
    private byte[] _content = [];
    private long _reserved;
    private Job? _job;

    public bool IsRunning => _job is not null;

    public bool HasCurrent => _current >= 0;

    private long Offset => _slots[0].Entry.HeaderOffset;

    private long End => _slots[_count - 1].Entry.Limit;

    /// <summary>Looking past a large entry would mean coming back a long way, which costs much where the source is itself decoded.</summary>
    public static bool MayStartWith(in ZipEntry entry) => entry.Limit - entry.HeaderOffset <= LargestEntry;

    /// <summary>The first entry is always taken.</summary>
    public bool TryAdd(in ZipEntry entry)
    {
        bool suits = OneShot.Suits(entry, LargestEntry);
        long place = entry.Limit - entry.HeaderOffset;
        bool isWorthReading = suits || place <= LargestBystander;
        long weight = isWorthReading ? place + (suits ? entry.Size : 0) + entry.Info.RawName.Length + (entry.Comment?.Length ?? 0) : UsualWeight;
        if (_count > 0 && (_count == MostEntries || _weight + weight > UsualWeight || entry.HeaderOffset != End))
            return false;

        _slots[_count++] = new Slot { Entry = entry, ContentStart = _contentLength, Suits = suits };
        _weight += weight;
        _contentLength += suits ? (int)entry.Size : 0;
        _hasWork |= suits;
        return true;
    }

    /// <summary>Without memory to spare, the batch is only a list of entries.</summary>
    public void Start(PeekStream source)
    {
        int inputLength = (int)(End - Offset);

        // The pool rounds up to a power of two.
        long bytes = 2L * (inputLength + _contentLength + Headroom);
        if (!_hasWork || !context.TryReserve(bytes))
            return;
        _reserved = bytes;
        _input = ArrayPool<byte>.Shared.Rent(inputLength);
        _content = ArrayPool<byte>.Shared.Rent(_contentLength + Headroom);
        if (source.ReadAt(Offset, _input.AsSpan(0, inputLength)) == inputLength)
            _job = context.Start(Decode);
    }

    public bool TryNext(out ZipEntry entry)
    {
        entry = ++_current < _count ? _slots[_current].Entry : default;
        return _current < _count;
    }

    public Stream? TryOpenCurrent(bool canSeek)
    {
        _job!.Wait();
        ref Slot slot = ref _slots[_current];
        return slot.IsDecoded ? new DecodedContent(_content, slot.ContentStart, (int)slot.Entry.Size, canSeek) : null;
    }

    public void Dispose()
    {
        _job?.Cancel();
        if (_reserved > 0)
        {
            ArrayPool<byte>.Shared.Return(_input);
            ArrayPool<byte>.Shared.Return(_content);
            context.Release(_reserved);
        }

        if (_slots.Length > 0)
            ArrayPool<Slot>.Shared.Return(_slots, clearArray: true);
        (_job, _reserved, _slots, _input, _content) = (null, 0, [], [], []);
    }

    private void Decode()
    {
        foreach (ref Slot slot in _slots.AsSpan(0, _count))
        {
            ref readonly ZipEntry entry = ref slot.Entry;
            ReadOnlySpan<byte> place = _input.AsSpan((int)(entry.HeaderOffset - Offset), (int)(entry.Limit - entry.HeaderOffset));
            slot.IsDecoded = slot.Suits && OneShot.TryDecode(entry, place, _content.AsSpan(slot.ContentStart, (int)entry.Size + Headroom));
        }
    }

    private struct Slot
    {
        public ZipEntry Entry;
        public int ContentStart;
        public bool Suits;
        public bool IsDecoded;
    }
}
