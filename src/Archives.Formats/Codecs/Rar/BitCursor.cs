using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace Archives.Formats.Codecs.Rar;

/// <summary>
/// Reads bits from a span, the highest of each byte first. Eight bytes must lie behind every position.
/// </summary>
internal ref struct BitCursor(ReadOnlySpan<byte> bytes, int position)
{
    private readonly ReadOnlySpan<byte> _bytes = bytes;

    /// <summary>How many bits lie before the next one.</summary>
    public int Position { get; private set; } = position;

    /// <summary>The next bits, at the top of a word. At least 57 of them are real.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly ulong Peek() =>
        BinaryPrimitives.ReadUInt64BigEndian(_bytes.Slice(Position >> 3, sizeof(ulong))) << (Position & 7);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Skip(int count) => Position += count;

    /// <summary>Reads from 0 to 57 bits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long ReadLong(int count)
    {
        ulong value = Peek() >> 1 >> (63 - count);
        Position += count;
        return (long)value;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Read(int count) => (int)ReadLong(count);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Read(PrefixCode code)
    {
        int entry = code.Look(Peek());
        Position += entry & PrefixCode.LengthMask;
        return entry >> PrefixCode.SymbolShift;
    }

    /// <summary>
    /// Reads the rest of a length. From slot 8 on, each four slots have one more bit than those before.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int ReadLength(int slot)
    {
        if (slot < 8)
            return slot;
        int bits = (slot >> 2) - 1;
        return ((4 | (slot & 3)) << bits) + Read(bits);
    }
}
