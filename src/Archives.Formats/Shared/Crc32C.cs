using System.Numerics;

namespace Archives.Formats.Shared;

/// <summary>The CRC-32 with Castagnoli's polynomial.</summary>
internal static class Crc32C
{
    /// <summary>Continues <paramref name="crc"/>, which is 0 before the first byte.</summary>
    public static uint Update(uint crc, ReadOnlySpan<byte> data)
    {
        uint state = ~crc;
        for (; data.Length >= sizeof(ulong); data = data[sizeof(ulong)..])
            state = BitOperations.Crc32C(state, data.U64(0));
        foreach (byte next in data)
            state = BitOperations.Crc32C(state, next);
        return ~state;
    }
}
