namespace Archives.Formats.Shared;

/// <summary>
/// <see cref="FixedFields"/> for bytes that may be anything, as in probes and signatures, which must never throw.
/// A field that lies outside the bytes reads as 0.
/// </summary>
internal readonly ref struct HeaderFields(ReadOnlySpan<byte> bytes, bool isBigEndian = false)
{
    private readonly ReadOnlySpan<byte> _bytes = bytes;

    public long Byte(long offset) => Field(offset, sizeof(byte))[0];

    public long UInt16(long offset) => isBigEndian ? Field(offset, 2).U16BigEndian(0) : Field(offset, 2).U16(0);

    public long UInt32(long offset) => isBigEndian ? Field(offset, 4).U32BigEndian(0) : Field(offset, 4).U32(0);

    /// <inheritdoc cref="FixedFields.Size64"/>
    public long Size64(long offset) =>
        (long)Math.Min(isBigEndian ? Field(offset, 8).U64BigEndian(0) : Field(offset, 8).U64(0), FixedFields.LargestSize);

    public bool Has(long offset, ReadOnlySpan<byte> expected) => Slice(offset, expected.Length).SequenceEqual(expected);

    /// <summary>The bytes at an offset, or none unless all of them are there.</summary>
    public ReadOnlySpan<byte> Slice(long offset, long length) =>
        offset >= 0 && offset + length <= _bytes.Length ? _bytes.Slice((int)offset, (int)length) : default;

    private ReadOnlySpan<byte> Field(long offset, int size) =>
        Slice(offset, size) is { IsEmpty: false } field ? field : [0, 0, 0, 0, 0, 0, 0, 0];
}
