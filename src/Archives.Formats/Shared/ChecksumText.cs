using System.Buffers.Binary;

namespace Archives.Formats.Shared;

/// <summary>The text of <see cref="EntryInfo.Checksum"/>: an algorithm, a colon, and lower-case hexadecimal.</summary>
internal static class ChecksumText
{
    public static string Crc32(uint value) => Of("crc32", value);

    public static string Of(string algorithm, uint value)
    {
        Span<byte> bytes = stackalloc byte[sizeof(uint)];
        BinaryPrimitives.WriteUInt32BigEndian(bytes, value);
        return Of(algorithm, bytes);
    }

    /// <param name="algorithm">Its name, in lower case.</param>
    /// <param name="digest">A digest of at most 64 bytes.</param>
    public static string Of(string algorithm, ReadOnlySpan<byte> digest)
    {
        Span<char> digits = stackalloc char[2 * digest.Length];
        Convert.TryToHexStringLower(digest, digits, out _);
        return Of(algorithm, digits);
    }

    public static string Of(string algorithm, ReadOnlySpan<char> digits) => string.Concat(algorithm, ":", digits);
}
