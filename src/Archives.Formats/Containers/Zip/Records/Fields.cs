using System.Buffers.Binary;

namespace Archives.Formats.Containers.Zip;

/// <summary>Zip's little-endian numbers.</summary>
internal static class Fields
{
    /// <summary>In a 32-bit field: the value is in a zip64 record.</summary>
    public const long InZip64 = uint.MaxValue;

    public static ushort U16(this ReadOnlySpan<byte> bytes, int offset) => BinaryPrimitives.ReadUInt16LittleEndian(bytes[offset..]);

    public static uint U32(this ReadOnlySpan<byte> bytes, int offset) => BinaryPrimitives.ReadUInt32LittleEndian(bytes[offset..]);

    /// <summary>A size or an offset, capped far beyond any real one so that sums of a few cannot overflow.</summary>
    public static long Size64(this ReadOnlySpan<byte> bytes, int offset) => (long)Math.Min(BinaryPrimitives.ReadUInt64LittleEndian(bytes[offset..]), 1UL << 60);

    /// <summary>Writers that know no zip64, such as the Archive Utility of macOS, store the low 32 bits of larger sizes.</summary>
    public static bool SameSize(long stated, long actual) => stated == actual || stated == (uint)actual;
}
