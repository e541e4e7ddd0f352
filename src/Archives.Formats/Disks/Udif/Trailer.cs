using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.Disks.Udif;

/// <summary>A checksum field of UDIF: a type, a size in bits, and the value.</summary>
internal readonly record struct StoredChecksum(uint Type, uint Value)
{
    public const uint None = 0;
    public const uint Crc32 = 2;
    private const int ValueAt = 8;

    public static StoredChecksum Read(ReadOnlySpan<byte> field) => new(ReadUInt32BigEndian(field), ReadUInt32BigEndian(field[ValueAt..]));
}

/// <summary>The <c>koly</c> block that ends a UDIF image and says where its parts lie.</summary>
internal sealed class Trailer
{
    public const int Size = 512;

    private const int DataForkAt = 24;
    private const int ResourceForkAt = 40;
    private const int SegmentNumberAt = 56;
    private const int SegmentCountAt = 60;
    private const int DataChecksumAt = 80;
    private const int PropertyListAt = 216;
    private const int SignatureAt = 296;
    private const int MasterChecksumAt = 352;
    private const int SectorCountAt = 492;

    // How much white space may follow the property list's last tag.
    private const int ClosingSize = 32;

    private readonly byte[] _block;

    private Trailer(ReadOnlySpan<byte> block, long offset) => (_block, Offset) = (block[..Size].ToArray(), offset);

    /// <summary>Where the trailer lies.</summary>
    public long Offset { get; }

    /// <summary>How many foreign bytes stand before the image. The ranges here include them.</summary>
    public long Origin { get; private set; }

    /// <summary>Whether the content bears the trailer out. A file that merely ends like an image, or is a piece of one, does not.</summary>
    public bool IsConfirmed { get; private set; }

    public Extent DataFork => Part(DataForkAt)!.Value;

    public Extent ResourceFork => Part(ResourceForkAt)!.Value;

    public Extent PropertyList => Part(PropertyListAt)!.Value;

    /// <summary>The code signature. Its field is reserved in old images, so nonsense there means none.</summary>
    public Extent Signature => Part(SignatureAt) ?? default;

    public uint SegmentNumber => ReadUInt32BigEndian(_block.AsSpan(SegmentNumberAt));

    public uint SegmentCount => ReadUInt32BigEndian(_block.AsSpan(SegmentCountAt));

    public ulong SectorCount => ReadUInt64BigEndian(_block.AsSpan(SectorCountAt));

    public StoredChecksum DataChecksum => StoredChecksum.Read(_block.AsSpan(DataChecksumAt));

    public StoredChecksum MasterChecksum => StoredChecksum.Read(_block.AsSpan(MasterChecksumAt));

    // The signature, version 4, and the block's own size.
    private static ReadOnlySpan<byte> Magic => "koly\0\0\0\u0004\0\0\u0002\0"u8;

    /// <summary>The trailer that ends the content, if its parts fit before it.</summary>
    public static Trailer? AtEnd(ReadOnlySpan<byte> tail, long length) =>
        tail.Length >= Size && tail[^Size..].StartsWith(Magic) ? Read(tail, length) : null;

    /// <summary>The last trailer in the tail, for an image that other bytes follow.</summary>
    public static Trailer? NearEnd(ReadOnlySpan<byte> tail, long length)
    {
        int at = tail.Length < Size ? -1 : tail[..^(Size - Magic.Length)].LastIndexOf(Magic);
        return at >= 0 && Read(tail[..(at + Size)], length - tail.Length + at + Size) is { IsConfirmed: true, Origin: 0 } trailer ? trailer : null;
    }

    private static Trailer? Read(ReadOnlySpan<byte> tail, long length)
    {
        var trailer = new Trailer(tail[^Size..], length - Size);
        if (trailer.Part(DataForkAt) is null || trailer.Part(ResourceForkAt) is null || trailer.Part(PropertyListAt) is null)
            return null;

        ReadOnlySpan<byte> before = tail[..^Size];
        long slack = trailer.Offset - Math.Max(Math.Max(End(trailer.DataFork), End(trailer.ResourceFork)), Math.Max(End(trailer.PropertyList), End(trailer.Signature)));
        long afterList = trailer.Offset - End(trailer.PropertyList);
        bool hasList = trailer.PropertyList.Length > 0;
        trailer.IsConfirmed = hasList && afterList <= before.Length - ClosingSize ? ListEnds(before, afterList) : slack == 0;
        if (!trailer.IsConfirmed && hasList && ListEnds(before, afterList - slack))
            (trailer.IsConfirmed, trailer.Origin) = (true, slack);
        return trailer;
    }

    private static long End(Extent part) => part.Offset + part.Length;

    private static bool ListEnds(ReadOnlySpan<byte> before, long distance) =>
        distance <= before.Length - ClosingSize && before[..^(int)distance][^ClosingSize..].TrimEnd(" \t\r\n\0"u8).EndsWith("</plist>"u8);

    private Extent? Part(int at)
    {
        ulong offset = ReadUInt64BigEndian(_block.AsSpan(at));
        ulong length = ReadUInt64BigEndian(_block.AsSpan(at + sizeof(ulong)));
        ulong room = (ulong)(Offset - Origin);
        if (length == 0)
            return new Extent(Origin, 0);
        return offset <= room && length <= room - offset ? new Extent(Origin + (long)offset, (long)length) : null;
    }
}
