using System.Buffers.Binary;

namespace Archives.Formats.Shared;

/// <summary>
/// The numbers of a record with a fixed layout, by offset. They are little-endian unless the name says otherwise.
/// Check the record's length first. Where fields follow each other and may run out, use a <see cref="FieldReader"/>.
/// </summary>
internal static class FixedFields
{
    /// <summary>Far beyond any real size or offset, yet so small that a sum of a few cannot overflow.</summary>
    public const long LargestSize = 1L << 60;

    public static ushort U16(this ReadOnlySpan<byte> bytes, int offset) =>
        BinaryPrimitives.ReadUInt16LittleEndian(bytes[offset..]);

    public static uint U32(this ReadOnlySpan<byte> bytes, int offset) =>
        BinaryPrimitives.ReadUInt32LittleEndian(bytes[offset..]);

    public static ulong U64(this ReadOnlySpan<byte> bytes, int offset) =>
        BinaryPrimitives.ReadUInt64LittleEndian(bytes[offset..]);

    /// <summary>A size or an offset of 64 bits, capped at <see cref="LargestSize"/>.</summary>
    public static long Size64(this ReadOnlySpan<byte> bytes, int offset) =>
        (long)Math.Min(bytes.U64(offset), LargestSize);

    public static ushort U16BigEndian(this ReadOnlySpan<byte> bytes, int offset) =>
        BinaryPrimitives.ReadUInt16BigEndian(bytes[offset..]);

    public static uint U32BigEndian(this ReadOnlySpan<byte> bytes, int offset) =>
        BinaryPrimitives.ReadUInt32BigEndian(bytes[offset..]);

    public static ulong U64BigEndian(this ReadOnlySpan<byte> bytes, int offset) =>
        BinaryPrimitives.ReadUInt64BigEndian(bytes[offset..]);
}
