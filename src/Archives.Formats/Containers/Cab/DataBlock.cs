using System.Numerics;
using System.Runtime.InteropServices;

namespace Archives.Formats.Containers.Cab;

/// <summary>The header of CFDATA, [MS-CAB] 2.4. The reserve and the packed bytes follow it.</summary>
internal readonly struct DataBlock(ReadOnlySpan<byte> header)
{
    public const int HeaderSize = 8;

    private const int PackedSizeAt = 4, SizeAt = 6;

    private readonly uint _checksum = header.U32(0);

    public int PackedSize { get; } = header.U16(PackedSizeAt);

    /// <summary>How many bytes it decodes to. It is 0 if the block goes on in the next cabinet.</summary>
    public int Size { get; } = header.U16(SizeAt);

    /// <returns>The problem, if the block states a checksum and does not have it.</returns>
    public ArchiveException? Verify(ReadOnlySpan<byte> reserve, ReadOnlySpan<byte> packed, long offset)
    {
        if (_checksum == 0)
            return null;

        // The specification includes the reserve, and some writers do not.
        uint actual = Sum(packed) ^ (uint)PackedSize ^ ((uint)Size << 16);
        return Checksum.Matches(_checksum, actual) || Checksum.Matches(_checksum, actual ^ Sum(reserve))
            ? null
            : Damage.ChecksumMismatch("The checksum of a cabinet's block", _checksum, actual, offset);
    }

    /// <summary>[MS-CAB] 3.1: the exclusive or of all words, with the bytes of a partial one in reverse.</summary>
    private static uint Sum(ReadOnlySpan<byte> bytes)
    {
        Vector<byte> lanes = default;
        foreach (Vector<byte> vector in MemoryMarshal.Cast<byte, Vector<byte>>(bytes))
            lanes ^= vector;
        Span<byte> folded = stackalloc byte[Vector<byte>.Count];
        lanes.CopyTo(folded);
        return SumWords(folded) ^ SumWords(bytes[^(bytes.Length % folded.Length)..]);
    }

    private static uint SumWords(ReadOnlySpan<byte> bytes)
    {
        uint sum = 0;
        for (; bytes.Length >= sizeof(uint); bytes = bytes[sizeof(uint)..])
            sum ^= bytes.U32(0);
        uint partial = 0;
        foreach (byte value in bytes)
            partial = (partial << 8) | value;
        return sum ^ partial;
    }
}
