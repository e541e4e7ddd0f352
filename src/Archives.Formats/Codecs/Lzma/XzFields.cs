using System.Buffers.Binary;

namespace Archives.Formats.Codecs.Lzma;

/// <summary>The kinds of field that the parts of an xz stream share.</summary>
internal static class XzFields
{
    public const int CrcSize = sizeof(uint);
    public const int LongestNumber = 9;

    /// <summary>Shows exactly <paramref name="count"/> bytes. If they are not there, it consumes what is and throws.</summary>
    public static ReadOnlySpan<byte> Need(PeekStream source, int count, string what)
    {
        ReadOnlySpan<byte> bytes = source.Peek(count);
        if (bytes.Length >= count)
            return bytes[..count];
        source.Consume(bytes.Length);
        throw Damage.Truncated($"The xz data ends in {what}.", source.Position);
    }

    /// <summary>Reads a number, which must be stored in as few bytes as hold it (section 1.2).</summary>
    public static long Number(ref FieldReader fields, long offset)
    {
        ReadOnlySpan<byte> rest = fields.Rest;
        long value = fields.Leb128();
        ReadOnlySpan<byte> stored = rest[..^fields.Rest.Length];
        if (fields.Overran || stored.Length > LongestNumber || stored is [_, .., 0])
            throw Damage.Corrupt("A number in the xz structure is padded, too long or runs out of its header.", offset);
        return value;
    }

    /// <summary>How many bytes bring <paramref name="size"/> to a multiple of four.</summary>
    public static int Padding(long size) => (int)(-size & 3);

    /// <returns>The problem, if the CRC-32 at the start of <paramref name="stored"/> is not <paramref name="actual"/>.</returns>
    public static ArchiveException? VerifyCrc(string what, ReadOnlySpan<byte> stored, uint actual, long offset)
    {
        uint expected = BinaryPrimitives.ReadUInt32LittleEndian(stored);
        return Checksum.Matches(expected, actual) ? null : Damage.Corrupt($"The CRC-32 of the xz {what} is {actual:x8}, but {expected:x8} is stored.", offset);
    }

    /// <summary>Whether the last four bytes are the CRC-32 of those before them.</summary>
    public static bool EndsWithCrc(ReadOnlySpan<byte> bytes) =>
        Checksum.Matches(BinaryPrimitives.ReadUInt32LittleEndian(bytes[^CrcSize..]), Crc.Update(0, bytes[..^CrcSize]));
}
