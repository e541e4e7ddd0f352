using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using ArmCrc = System.Runtime.Intrinsics.Arm.Crc32;

namespace Archives.Formats.Shared;

/// <summary>
/// The CRC-32 of zip and gzip. System.IO.Hashing has one too, but it continues only from an object, not from a value, and it
/// multiplies 128 bits at a time, which is four times slower where the processor can do 512.
/// </summary>
internal static class Crc
{
    private const uint Polynomial = 0xEDB88320;

    private static uint[]? s_table;

    /// <summary>Continues <paramref name="crc"/>, which is 0 before the first byte.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static uint Update(uint crc, ReadOnlySpan<byte> data)
    {
        uint state = ~crc;
        if (Pclmulqdq.IsSupported && data.Length >= 64)
        {
            Span<byte> remainder = stackalloc byte[16];
            Fold(state, data[..(data.Length & ~15)]).CopyTo(remainder);
            state = Divide(0, remainder);
            data = data[(data.Length & ~15)..];
        }

        for (; ArmCrc.Arm64.IsSupported && data.Length >= 8; data = data[8..])
            state = ArmCrc.Arm64.ComputeCrc32(state, BinaryPrimitives.ReadUInt64LittleEndian(data));
        return ~Divide(state, data);
    }

    /// <summary>
    /// Reduces whole 16-byte lanes, at least four, to one with the same remainder. A lane moves forward by n bits when its halves
    /// are multiplied by x^(n+32) and x^(n-32) modulo the polynomial; each pair of constants is that, with its bits reflected.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Vector128<byte> Fold(uint state, ReadOnlySpan<byte> data)
    {
        Vector128<ulong> by16Bytes = Vector128.Create(0x1751997D0ul, 0x0CCAA009Eul);
        Vector128<ulong> by64Bytes = Vector128.Create(0x154442BD4ul, 0x1C6E41596ul);
        Vector128<ulong> seed = Vector128.CreateScalar((ulong)state);
        Vector128<ulong> a, b, c, d;
        if (Pclmulqdq.V512.IsSupported && data.Length >= 256)
        {
            Vector512<ulong> by256Bytes = Vector512.Create(Vector128.Create(0x11542778Aul, 0x1322D1430ul));
            Vector512<ulong> w = Wide(data, 0) ^ seed.ToVector256().ToVector512(), x = Wide(data, 64), y = Wide(data, 128), z = Wide(data, 192);
            for (data = data[256..]; data.Length >= 256; data = data[256..])
            {
                w = Move(w, by256Bytes) ^ Wide(data, 0);
                x = Move(x, by256Bytes) ^ Wide(data, 64);
                y = Move(y, by256Bytes) ^ Wide(data, 128);
                z = Move(z, by256Bytes) ^ Wide(data, 192);
            }

            Vector512<ulong> step = Vector512.Create(by64Bytes);
            z ^= Move(y ^ Move(x ^ Move(w, step), step), step);
            (a, b, c, d) = (z.GetLower().GetLower(), z.GetLower().GetUpper(), z.GetUpper().GetLower(), z.GetUpper().GetUpper());
        }
        else if (Pclmulqdq.V256.IsSupported && data.Length >= 128)
        {
            Vector256<ulong> by128Bytes = Vector256.Create(Vector128.Create(0x1E88EF372ul, 0x14A7FE880ul));
            Vector256<ulong> w = Pair(data, 0) ^ seed.ToVector256();
            Vector256<ulong> x = Pair(data, 32), y = Pair(data, 64), z = Pair(data, 96);
            for (data = data[128..]; data.Length >= 128; data = data[128..])
            {
                ReadOnlySpan<byte> next = data[..128];
                w = Move(w, by128Bytes) ^ Pair(next, 0);
                x = Move(x, by128Bytes) ^ Pair(next, 32);
                y = Move(y, by128Bytes) ^ Pair(next, 64);
                z = Move(z, by128Bytes) ^ Pair(next, 96);
            }

            y ^= Move(w, Vector256.Create(by64Bytes));
            z ^= Move(x, Vector256.Create(by64Bytes));
            (a, b, c, d) = (y.GetLower(), y.GetUpper(), z.GetLower(), z.GetUpper());
        }
        else
        {
            (a, b, c, d) = (Lane(data, 0) ^ seed, Lane(data, 16), Lane(data, 32), Lane(data, 48));
            data = data[64..];
        }

        for (; data.Length >= 64; data = data[64..])
        {
            a = Move(a, by64Bytes) ^ Lane(data, 0);
            b = Move(b, by64Bytes) ^ Lane(data, 16);
            c = Move(c, by64Bytes) ^ Lane(data, 32);
            d = Move(d, by64Bytes) ^ Lane(data, 48);
        }

        d ^= Move(c ^ Move(b ^ Move(a, by16Bytes), by16Bytes), by16Bytes);
        for (; data.Length >= 16; data = data[16..])
            d = Move(d, by16Bytes) ^ Lane(data, 0);
        return d.AsByte();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<ulong> Lane(ReadOnlySpan<byte> data, int at) => Vector128.Create(data.Slice(at, 16)).AsUInt64();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<ulong> Pair(ReadOnlySpan<byte> data, int at) =>
        Vector256.Create(data.Slice(at, 32)).AsUInt64();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<ulong> Wide(ReadOnlySpan<byte> data, int at) => Vector512.Create(data.Slice(at, 64)).AsUInt64();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<ulong> Move(Vector128<ulong> lane, Vector128<ulong> by) =>
        Pclmulqdq.CarrylessMultiply(lane, by, 0x00) ^ Pclmulqdq.CarrylessMultiply(lane, by, 0x11);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<ulong> Move(Vector256<ulong> lanes, Vector256<ulong> by) =>
        Pclmulqdq.V256.CarrylessMultiply(lanes, by, 0x00) ^ Pclmulqdq.V256.CarrylessMultiply(lanes, by, 0x11);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<ulong> Move(Vector512<ulong> lanes, Vector512<ulong> by) =>
        Pclmulqdq.V512.CarrylessMultiply(lanes, by, 0x00) ^ Pclmulqdq.V512.CarrylessMultiply(lanes, by, 0x11);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static uint Divide(uint state, ReadOnlySpan<byte> data)
    {
        uint[] table = s_table ??= BuildTable();
        for (; data.Length >= 8; data = data[8..])
        {
            ulong word = BinaryPrimitives.ReadUInt64LittleEndian(data) ^ state;
            state = table[0x700 + (byte)word] ^ table[0x600 + (byte)(word >> 8)] ^ table[0x500 + (byte)(word >> 16)] ^ table[0x400 + (byte)(word >> 24)]
                ^ table[0x300 + (byte)(word >> 32)] ^ table[0x200 + (byte)(word >> 40)] ^ table[0x100 + (byte)(word >> 48)] ^ table[(byte)(word >> 56)];
        }

        foreach (byte next in data)
            state = table[(byte)(state ^ next)] ^ (state >> 8);
        return state;
    }

    /// <summary>Row n holds the remainder of each byte when n zero bytes follow it.</summary>
    private static uint[] BuildTable()
    {
        uint[] table = new uint[8 * 256];
        for (uint value = 0; value < 256; value++)
        {
            uint remainder = value;
            for (int bit = 0; bit < 8; bit++)
                remainder = (remainder >> 1) ^ ((remainder & 1) * Polynomial);
            table[value] = remainder;
        }

        for (int i = 256; i < table.Length; i++)
            table[i] = table[(byte)table[i - 256]] ^ (table[i - 256] >> 8);
        return table;
    }
}
