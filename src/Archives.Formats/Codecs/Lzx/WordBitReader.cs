using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Archives.Formats.Codecs.Lzx;

/// <summary>
/// The bits of LZX and XPRESS: little-endian words of 16 bits, each read from its highest bit. Past the end it reads
/// zeros, and <see cref="Overran"/> is set.
/// </summary>
internal ref struct WordBitReader(ReadOnlySpan<byte> input, int start)
{
    private const int WordBits = 16;

    // Every member is inlined, so that a decoder's loop has no calls, and keeps its copy of the reader in registers.
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    private readonly ReadOnlySpan<byte> _input = input;
    private int _next = start;
    private ulong _bits;
    private int _count;

    /// <summary>The loaded bits, with the next one at the top.</summary>
    public readonly ulong Bits => _bits;

    public readonly bool Overran
    {
        [MethodImpl(Inline)]
        get => _next > _input.Length && _next - ((_count >> 4) * sizeof(ushort)) > _input.Length;
    }

    /// <summary>Loads words until there are at least 48 bits.</summary>
    [MethodImpl(Inline)]
    public void Refill()
    {
        const ulong LowWords = 0x0000_FFFF_0000_FFFF;
        ulong words = BitOperations.RotateLeft(NextWords(), 32);
        _bits |= (((words & LowWords) << WordBits) | ((words >> WordBits) & LowWords)) >> _count;
        _next += ((63 - _count) >> 4) * sizeof(ushort);
        _count |= 48;
    }

    [MethodImpl(Inline)]
    public void Skip(int count)
    {
        _bits <<= count;
        _count -= count;
    }

    /// <summary>Takes bits that are loaded. The count may be 0.</summary>
    [MethodImpl(Inline)]
    public int Take(int count)
    {
        int value = (int)(_bits >> 1 >> (63 - count));
        Skip(count);
        return value;
    }

    [MethodImpl(Inline)]
    public int Read(int count)
    {
        Refill();
        return Take(count);
    }

    /// <summary>Skips from 1 to 16 bits, to the start of a word.</summary>
    [MethodImpl(Inline)]
    public void SkipPadding()
    {
        Refill();
        Skip(((_count - 1) % WordBits) + 1);
    }

    /// <summary>Gives back the loaded words, except the one that is begun and so many whole ones.</summary>
    /// <returns>The index of the first byte behind those.</returns>
    [MethodImpl(Inline)]
    public int Unload(int keptWords)
    {
        Refill();
        _next -= ((_count >> 4) - keptWords) * sizeof(ushort);
        _count = (keptWords * WordBits) + (_count % WordBits);
        _bits &= ~(ulong.MaxValue >> _count);
        return _next;
    }

    /// <summary>After <see cref="Unload"/>: passes bytes that lie between the words.</summary>
    [MethodImpl(Inline)]
    public void SkipBytes(int count) => _next += count;

    [MethodImpl(Inline)]
    private readonly ulong NextWords()
    {
        ulong words = 0;
        if (_next <= _input.Length - sizeof(ulong))
        {
            // Unchecked: the index is never negative, and eight bytes are left.
            Bounds.Check(_next, sizeof(ulong), _input.Length);
            words = Unsafe.ReadUnaligned<ulong>(ref Unsafe.Add(ref MemoryMarshal.GetReference(_input), (uint)_next));
            return BitConverter.IsLittleEndian ? words : BinaryPrimitives.ReverseEndianness(words);
        }

        for (int index = _input.Length - 1; index >= _next; index--)
            words = (words << 8) | _input[index];
        return words;
    }
}
