namespace Archives.Formats.Disks.Vhd;

internal enum VhdType : uint
{
    Fixed = 2,
    Dynamic = 3,
    Differencing = 4,
}

/// <summary>
/// The footer of Microsoft's "Virtual Hard Disk Image Format Specification". All but a fixed disk start with a copy.
/// </summary>
internal readonly ref struct VhdFooter(ReadOnlySpan<byte> bytes)
{
    /// <summary>Virtual PC wrote one byte less before its version 2004.</summary>
    public const int Size = 512, OldSize = 511;

    private const int VersionAt = 12, HeaderAt = 16, DiskSizeAt = 48, TypeAt = 60, ChecksumAt = 64;

    private readonly ReadOnlySpan<byte> _bytes = bytes[..Math.Min(bytes.Length, Size)];

    public static ReadOnlySpan<byte> Magic => "conectix\0\0\0"u8;

    public int Length => _bytes.Length;

    public bool HasMagic => _bytes.StartsWith(Magic) && Fields.UInt16(VersionAt) == 1;

    public bool IsSound => HasMagic && Length >= OldSize && HasChecksum(_bytes, ChecksumAt);

    public VhdType Type => (VhdType)Fields.UInt32(TypeAt);

    public long HeaderOffset => Fields.Size64(HeaderAt);

    public long DiskSize => Fields.Size64(DiskSizeAt);

    private HeaderFields Fields => new(_bytes, isBigEndian: true);

    /// <summary>The footer that some bytes end with, if they do.</summary>
    public static VhdFooter AtEnd(ReadOnlySpan<byte> tail)
    {
        tail = tail[Math.Max(0, tail.Length - Size)..];
        return new(tail.IsEmpty || tail.StartsWith(Magic) ? tail : tail[1..]);
    }

    /// <summary>Whether a record holds the inverted sum of its other bytes.</summary>
    public static bool HasChecksum(ReadOnlySpan<byte> record, int at)
    {
        uint sum = 0;
        for (int index = 0; index < record.Length; index++)
            sum += index >= at && index < at + sizeof(uint) ? 0u : record[index];
        return Checksum.Matches(record.U32BigEndian(at), ~sum);
    }
}
