using Archives.Formats.Codecs.Deflate;

namespace Archives.Formats.Compressions.Lzop;

[Flags]
internal enum LzopFeatures : uint
{
    AdlerOfContent = 0x1,
    AdlerOfStored = 0x2,
    ExtraField = 0x40,
    CrcOfContent = 0x100,
    CrcOfStored = 0x200,
    Filter = 0x800,
    CrcOfHeader = 0x1000,
}

/// <summary>The header of one member, without its extra field. Its numbers are big-endian.</summary>
internal readonly ref struct LzopHeader
{
    public const int LargestLength = 297;

    // It added the version that a reader needs, the level, and the upper half of the time.
    private const int LongerVersion = 0x0940;

    /// <param name="member">The bytes from the magic on, which may end anywhere.</param>
    public LzopHeader(ReadOnlySpan<byte> member)
    {
        var fields = new HeaderFields(member, isBigEndian: true);
        bool isLonger = fields.UInt16(Magic.Length) >= LongerVersion;
        int method = Magic.Length + (isLonger ? 6 : 4);
        int flags = method + (isLonger ? 2 : 1);
        Method = (int)fields.Byte(method);
        Features = (LzopFeatures)fields.UInt32(flags);

        bool hasFilter = Features.HasFlag(LzopFeatures.Filter);
        int time = flags + (hasFilter ? 12 : 8);
        int name = time + (isLonger ? 8 : 4) + 1;
        int checksum = name + (int)fields.Byte(name - 1);
        Filter = hasFilter ? fields.UInt32(flags + 4) : 0;
        Seconds = fields.UInt32(time) | (isLonger ? fields.UInt32(time + 4) << 32 : 0);
        Name = fields.Slice(name, checksum - name);
        Length = checksum + sizeof(uint);
        StoredChecksum = (uint)fields.UInt32(checksum);
        ActualChecksum = ChecksumOf(fields.Slice(Magic.Length, checksum - Magic.Length), Features);
    }

    public static ReadOnlySpan<byte> Magic => [0x89, (byte)'L', (byte)'Z', (byte)'O', 0, 0x0D, 0x0A, 0x1A, 0x0A];

    /// <summary>The length with the magic. It may be more than there is.</summary>
    public int Length { get; }

    public int Method { get; }

    public LzopFeatures Features { get; }

    /// <summary>Each byte is stored as its difference from the one this far before it. With 0, it is not.</summary>
    public long Filter { get; }

    public long Seconds { get; }

    public ReadOnlySpan<byte> Name { get; }

    public uint StoredChecksum { get; }

    public uint ActualChecksum { get; }

    /// <summary>The three methods are three encoders of LZO1X.</summary>
    public bool IsLzo => Method is >= 1 and <= 3;

    /// <summary>The checksum of a header or of an extra field.</summary>
    public static uint ChecksumOf(ReadOnlySpan<byte> bytes, LzopFeatures features) =>
        features.HasFlag(LzopFeatures.CrcOfHeader) ? Crc.Update(0, bytes) : Adler32.Update(Adler32.Initial, bytes);

    public static bool Confirm(ReadOnlySpan<byte> member)
    {
        var header = new LzopHeader(member);
        return header.Length <= member.Length && Checksum.Matches(header.StoredChecksum, header.ActualChecksum);
    }
}
