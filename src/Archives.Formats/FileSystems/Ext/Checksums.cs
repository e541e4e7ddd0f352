using System.Numerics;

namespace Archives.Formats.FileSystems.Ext;

/// <summary>The CRCs of ext4. Each continues from a seed, and none is inverted at the end.</summary>
internal static class Checksums
{
    private const int Crc16Polynomial = 0xA001;

    public static uint Continue(uint state, ReadOnlySpan<byte> bytes) => ~Crc32C.Update(~state, bytes);

    public static uint Continue(uint state, uint number) => BitOperations.Crc32C(state, number);

    /// <summary>Continues over bytes that hold their own checksum, which counts as zeros.</summary>
    public static uint ContinueAround(uint state, ReadOnlySpan<byte> bytes, int fieldAt, int fieldSize)
    {
        ReadOnlySpan<byte> zeros = [0, 0, 0, 0];
        state = Continue(state, bytes[..fieldAt]);
        state = Continue(state, zeros[..fieldSize]);
        return Continue(state, bytes[(fieldAt + fieldSize)..]);
    }

    /// <summary>The CRC-16 of <c>gdt_csum</c>.</summary>
    public static uint Continue16(uint state, ReadOnlySpan<byte> bytes)
    {
        foreach (byte next in bytes)
        {
            state ^= next;
            for (int bit = 0; bit < 8; bit++)
                state = (state >> 1) ^ ((state & 1) * Crc16Polynomial);
        }

        return state;
    }

    /// <returns>The problem of the thing with this number, or null if the two agree.</returns>
    public static ArchiveException? Compare(uint stored, uint actual, string thing, long number) =>
        Checksum.Matches(stored, actual)
            ? null
            : Damage.ChecksumMismatch($"The checksum of {thing} {number}", stored, actual);
}
