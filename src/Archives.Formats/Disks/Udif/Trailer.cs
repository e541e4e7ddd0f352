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

/// <summary>
/// The <c>koly</c> block that says where the parts of a UDIF image lie. It ends all but some old images.
/// </summary>
internal sealed class Trailer
{
    public const int Size = 512;

    private const int FlagsAt = 12;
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

    // Where the bytes end in which the parts may lie.
    private readonly long _limit;

    private Trailer(ReadOnlySpan<byte> block, long offset, long limit)
    {
        _block = block[..Size].ToArray();
        Offset = offset;
        _limit = limit;
    }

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

    /// <summary>Where the image ends.</summary>
    public long End => Math.Max(Offset + Size, EndOfParts);

    /// <summary>The signature, version 4, and the block's own size.</summary>
    public static ReadOnlySpan<byte> Magic => "koly\0\0\0\u0004\0\0\u0002\0"u8;

    private long EndOfParts =>
        Math.Max(Math.Max(DataFork.End, ResourceFork.End), Math.Max(PropertyList.End, Signature.End));

    private bool PartsFit =>
        Part(DataForkAt) is not null && Part(ResourceForkAt) is not null && Part(PropertyListAt) is not null;

    /// <summary>Whether the bytes start with a trailer whose fields make sense, wherever its image may lie.</summary>
    public static bool IsPlausible(ReadOnlySpan<byte> bytes)
    {
        const ulong TooLarge = 1UL << 48;
        const uint TooMany = 1 << 16;
        if (bytes.Length < Size || !bytes.StartsWith(Magic))
            return false;
        uint counts = ReadUInt32BigEndian(bytes[FlagsAt..]) | ReadUInt32BigEndian(bytes[SegmentNumberAt..])
            | ReadUInt32BigEndian(bytes[SegmentCountAt..]) | ReadUInt32BigEndian(bytes[DataChecksumAt..]);
        ulong sectors = ReadUInt64BigEndian(bytes[SectorCountAt..]);
        ulong sizes = sectors;
        foreach (int at in (ReadOnlySpan<int>)[DataForkAt, ResourceForkAt, PropertyListAt])
            sizes |= ReadUInt64BigEndian(bytes[at..]) | LengthOfPart(bytes, at);
        return counts < TooMany && sizes < TooLarge && sectors > 0 && LengthOfPart(bytes, DataForkAt) > 0;
    }

    /// <summary>
    /// Whether a plausible block stands in front of its image: its parts leave the first sector to it.
    /// </summary>
    public static bool LeadsItsImage(ReadOnlySpan<byte> block) => ReadUInt64BigEndian(block[DataForkAt..]) >= Size;

    /// <summary>The block that leads an image, if its parts fit the content.</summary>
    public static Trailer? InFront(ReadOnlySpan<byte> head, long length) =>
        new Trailer(head, 0, length) is { PartsFit: true } trailer ? trailer : null;

    /// <summary>The trailer that ends the content, if its parts fit before it.</summary>
    public static Trailer? AtEnd(ReadOnlySpan<byte> tail, long length) =>
        tail.Length >= Size && tail[^Size..].StartsWith(Magic) ? Read(tail, length) : null;

    /// <summary>The last trailer in the tail, for an image that other bytes follow.</summary>
    public static Trailer? NearEnd(ReadOnlySpan<byte> tail, long length)
    {
        int at = tail.Length < Size ? -1 : tail[..^(Size - Magic.Length)].LastIndexOf(Magic);
        Trailer? trailer = at < 0 ? null : Read(tail[..(at + Size)], length - tail.Length + at + Size);
        return trailer is { IsConfirmed: true } ? trailer : null;
    }

    private static ulong LengthOfPart(ReadOnlySpan<byte> block, int at) =>
        ReadUInt64BigEndian(block[(at + sizeof(ulong))..]);

    private static Trailer? Read(ReadOnlySpan<byte> tail, long length)
    {
        var trailer = new Trailer(tail[^Size..], length - Size, length - Size);
        if (!trailer.PartsFit)
            return null;

        ReadOnlySpan<byte> before = tail[..^Size];
        long slack = trailer.Offset - trailer.EndOfParts;
        long afterList = trailer.Offset - trailer.PropertyList.End;
        bool hasList = trailer.PropertyList.Length > 0;
        trailer.IsConfirmed = hasList && afterList <= before.Length - ClosingSize ? ListEnds(before, afterList) : slack == 0;
        if (!trailer.IsConfirmed && hasList && ListEnds(before, afterList - slack))
        {
            trailer.IsConfirmed = true;
            trailer.Origin = slack;
        }

        return trailer;
    }

    private static bool ListEnds(ReadOnlySpan<byte> before, long distance) =>
        distance <= before.Length - ClosingSize && before[..^(int)distance][^ClosingSize..].TrimEnd(" \t\r\n\0"u8).EndsWith("</plist>"u8);

    private Extent? Part(int at)
    {
        ulong offset = ReadUInt64BigEndian(_block.AsSpan(at));
        ulong length = LengthOfPart(_block, at);
        ulong room = (ulong)(_limit - Origin);
        if (length == 0)
            return new Extent(Origin, 0);
        return offset <= room && length <= room - offset ? new Extent(Origin + (long)offset, (long)length) : null;
    }
}
