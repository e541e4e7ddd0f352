using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Archives.Pipeline;

/// <summary>
/// Eight sets of bytes, one for each bit, in a form that two shuffles test for a whole vector at once. A byte is in a
/// set if the tables for its low and its high four bits both have that set's bit.
/// </summary>
internal sealed class NibbleTables
{
    private const int Nibbles = 16;

    // A shuffle looks within each 16 bytes of a vector, so the tables repeat.
    private readonly byte[] _low = new byte[Vector<byte>.Count];
    private readonly byte[] _high = new byte[Vector<byte>.Count];

    public Vector<byte> Low => new(_low);

    public Vector<byte> High => new(_high);

    /// <summary>For each byte, the bits of the sets that it is in.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<byte> Classify(Vector<byte> bytes, Vector<byte> low, Vector<byte> high)
    {
        var nibble = new Vector<byte>(Nibbles - 1);
        return Look(low, bytes & nibble) & Look(high, Vector.AsVectorByte(Vector.AsVectorUInt16(bytes) >>> 4) & nibble);
    }

    /// <summary>Writes one bit for each byte, which says whether it is in any set.</summary>
    /// <param name="classes">What <see cref="Classify"/> made of the bytes.</param>
    /// <param name="bitmap">The bits of several vectors.</param>
    /// <param name="index">Which of them this is.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void StoreMembers(Vector<byte> classes, Span<byte> bitmap, int index)
    {
        Vector<byte> outside = Vector.IsZero(classes);
        if (Vector<byte>.Count == 64)
            MemoryMarshal.Cast<byte, ulong>(bitmap)[index] = ~outside.AsVector512().ExtractMostSignificantBits();
        else if (Vector<byte>.Count == 32)
            MemoryMarshal.Cast<byte, uint>(bitmap)[index] = ~outside.AsVector256().ExtractMostSignificantBits();
        else
            MemoryMarshal.Cast<byte, ushort>(bitmap)[index] = (ushort)~outside.AsVector128().ExtractMostSignificantBits();
    }

    public void Add(int set, ByteSet bytes)
    {
        for (int index = 0; index < _low.Length; index++)
        {
            _low[index] |= (byte)(((bytes.Lows >> (index % Nibbles)) & 1) << set);
            _high[index] |= (byte)(((bytes.Highs >> (index % Nibbles)) & 1) << set);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<byte> Look(Vector<byte> table, Vector<byte> indexes)
    {
        if (Vector<byte>.Count == 64)
            return Avx512BW.Shuffle(table.AsVector512(), indexes.AsVector512()).AsVector();
        if (Vector<byte>.Count == 32)
            return Avx2.Shuffle(table.AsVector256(), indexes.AsVector256()).AsVector();
        return Ssse3.IsSupported
            ? Ssse3.Shuffle(table.AsVector128(), indexes.AsVector128()).AsVector()
            : Vector128.ShuffleNative(table.AsVector128(), indexes.AsVector128()).AsVector();
    }
}
