using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;

namespace Archives.Formats.Codecs.Ppmd;

/// <summary>
/// The memory of a model. The model starts again when this is full, so how it is handed out is part of the format.
/// </summary>
/// <remarks>
/// The text fills the first eighth from below. In the rest, lists grow from below and contexts from above. Until those
/// two meet, the size of the gap between them has no effect. So the memory starts small, and is laid out anew with a
/// wider gap until it has the size that the stream states. Addresses are offsets, and every access is checked.
/// </remarks>
internal sealed partial class ModelMemory(FormatContext context) : IDisposable
{
    public const int Unit = 12;

    private const int FirstSize = 256 << 10;
    private const int LargestSize = 0x7FF0_0000;

    /// <summary>The room for text does not grow quite evenly with the size, and this covers the difference.</summary>
    private const int TextReserve = 8 * Unit;

    private readonly MemoryLease _lease = context.LeaseWindow();
    private PooledBuffer<byte> _buffer = new();
    private byte[] _bytes = [];
    private long _statedSize;
    private int _size;
    private int _unitReserve;
    private int _unitsStart;
    private int _gapStart;
    private int _gapEnd;

    /// <summary>Where the next byte of text goes. Successors up to here are places in the text.</summary>
    public int TextEnd { get; set; }

    /// <summary>Whether the next symbol could run out of memory that the encoder still had.</summary>
    public bool MustGrow =>
        _size < _statedSize && (_gapEnd - _gapStart < _unitReserve || _unitsStart - TextEnd < TextReserve);

    /// <summary>Prepares for a new model. <see cref="Clear"/> must follow.</summary>
    public void Configure(long statedSize, int order)
    {
        _statedSize = statedSize;

        // One symbol takes at most a context and a list of the largest size for each order.
        _unitReserve = (order + 1) * (1 + LongestRun) * Unit;
        _size = (int)Math.Min(statedSize, FirstSize);
        Lease(_size);
        if (_bytes.Length > FirstSize)
            _buffer.Dispose();
        _buffer.EnsureLength(_size);
        _bytes = _buffer.Array;
    }

    public void Clear()
    {
        TextEnd = 0;
        _unitsStart = UnitsStartOf(_size);
        _gapStart = _unitsStart;
        _gapEnd = _size;
        _freeRuns = default;
        _failuresUntilMerge = 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref Context ContextAt(int address) => ref First<Context>(address, Unit);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<Candidate> ListAt(int address, int count) =>
        MemoryMarshal.CreateSpan(ref First<Candidate>(address, count * Candidate.Size), count);

    /// <summary>The candidates of a context that has several.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<Candidate> ListOf(in Context owner) => ListAt(owner.List, owner.Count);

    /// <summary>Hints that an address will be read soon. A model is far larger than the processor's caches.</summary>
    /// <remarks>The hint reads nothing and cannot fault, whatever the address.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public unsafe void Prefetch(int address)
    {
        if (Sse.IsSupported)
            Sse.Prefetch0((byte*)Unsafe.AsPointer(ref MemoryMarshal.GetArrayDataReference(_bytes)) + (uint)address);
    }

    public byte TextAt(int address) => _bytes[address];

    /// <returns>False if the text has reached the units.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryAppendText(byte symbol)
    {
        _bytes[TextEnd++] = symbol;
        return TextEnd < _unitsStart;
    }

    /// <summary>Moves the model into more memory.</summary>
    /// <returns>How far the contexts have moved.</returns>
    public int Grow()
    {
        long wanted = Math.Min(_statedSize, 4L * _size);
        int size = (int)Math.Min(wanted, Math.Min(_lease.MaxSize, LargestSize));
        if (size < wanted && size < _size + FirstSize)
            throw TooLarge();
        Lease(size);

        int listShift = UnitsStartOf(size) - _unitsStart;
        int contextShift = size - _size;
        ShiftAddresses(listShift, contextShift);

        var larger = new PooledBuffer<byte>(size);

        // The text's last byte may have been taken back, and can still be referred to.
        _bytes.AsSpan(..(TextEnd + 1)).CopyTo(larger.Array);
        _bytes.AsSpan(_unitsStart.._gapStart).CopyTo(larger.Array.AsSpan(_unitsStart + listShift));
        _bytes.AsSpan(_gapEnd.._size).CopyTo(larger.Array.AsSpan(_gapEnd + contextShift));
        _buffer.Dispose();
        _buffer = larger;
        _bytes = larger.Array;
        _size = size;
        _unitsStart += listShift;
        _gapStart += listShift;
        _gapEnd += contextShift;
        return contextShift;
    }

    public void Dispose()
    {
        _bytes = [];
        _buffer.Dispose();
        _lease.Dispose();
    }

    private static int UnitsStartOf(int size) => size - (size / 8 / Unit * 7 * Unit);

    /// <summary>The first of the records that take <paramref name="length"/> bytes, all within the array.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref T First<T>(int address, int length)
        where T : unmanaged => ref Unsafe.As<byte, T>(ref MemoryMarshal.GetReference(_bytes.AsSpan(address, length)));

    /// <summary>While there is a gap, all that lies above it is contexts, and all lists lie below it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ShiftAddresses(int listShift, int contextShift)
    {
        int firstContext = _gapEnd;
        for (int address = firstContext; address < _size; address += Unit)
        {
            Prefetch(ContextAt(Math.Min(address + (16 * Unit), _size - Unit)).List);
            ref Context moved = ref ContextAt(address);
            foreach (ref Candidate candidate in moved.Count == 1 ? new Span<Candidate>(ref moved.Only) : ListOf(moved))
                candidate.Successor += contextShift & ((firstContext - 1 - candidate.Successor) >> 31);
            if (moved.Count > 1)
                moved.List += listShift;
            if (moved.Shorter != 0)
                moved.Shorter += contextShift;
        }

        ShiftFreeRuns(listShift);
    }

    private void Lease(int size)
    {
        if (!_lease.TryResize(size))
            throw TooLarge();
    }

    private ArchiveException TooLarge() => Damage.WindowTooLarge("The PPMd model", _statedSize, context.Options);
}
