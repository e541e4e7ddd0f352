using Archives.Formats.Disks.Mapped;

namespace Archives.Formats.Disks.Vdi;

/// <summary>VirtualBox's images: a line of text, a header, and one table with the number of each block.</summary>
internal sealed class VdiImageFormat : IImageFormat
{
    private const int MagicAt = 64, MajorVersionAt = 70, HeaderSizeAt = 72, TypeAt = 76;
    private const int CommentAt = 84, CommentSize = 256;
    private const int TableAt = 340, BlocksAt = 344, DiskSizeAt = 368, BlockSizeAt = 376, BlockPrefixAt = 380;
    private const int BlockCountAt = 384;
    private const int LeastHeader = 348, LargestHeader = 512, LargestBlock = 1 << 28;
    private const uint ZeroBlock = 0xFFFF_FFFE;

    private enum ImageType : long
    {
        Dynamic = 1,
        Fixed = 2,
        Undo = 3,
        Differencing = 4,
    }

    public string Name => "vdi";

    public IReadOnlyList<Signature> Signatures => new[] { new Signature(Magic, MagicAt, IsPlausible) };

    private static ReadOnlySpan<byte> Magic => [0x7F, 0x10, 0xDA, 0xBE];

    public Confidence Probe(in Sample sample, DiskProbe disks) =>
        !new HeaderFields(sample.Head).Has(MagicAt, Magic) ? Confidence.None
        : IsPlausible(sample.Head) ? Confidence.Verified
        : Confidence.Magic;

    public DiskImage Open(ByteSource file, in Sample sample, FormatContext context)
    {
        var image = new MappedImage(file, context);
        ReadOnlySpan<byte> header = image.ReadHeader(0, HeaderSizeAt + LeastHeader, "the image's header");
        long blockSize = header.U32(BlockSizeAt);
        long prefix = header.U32(BlockPrefixAt);
        if (header.U16(MajorVersionAt) != 1)
            throw Damage.Unsupported($"Version {header.U16(MajorVersionAt)} of VDI");
        if (!IsPlausible(header) || blockSize is < DiskSector.Size or > LargestBlock || prefix > blockSize / 2)
            throw Damage.Corrupt("The header states an impossible type or size.");
        image.Cover(new(HeaderSizeAt, header.U32(HeaderSizeAt)));
        image.AddExtra("[comment]", new(CommentAt, header.Slice(CommentAt, CommentSize).TrimEnd((byte)0).Length));

        bool hasParent = (ImageType)header.U32(TypeAt) is ImageType.Undo or ImageType.Differencing;
        var map = new BlockMapBuilder(image, header.Size64(DiskSizeAt)) { HasParent = hasParent };
        var table = new BlockTable(header.U32(TableAt), sizeof(uint), blockSize, Blank: 0xFF);
        long first = header.U32(BlocksAt) + prefix;
        map.ReadWholeTable(table, header.U32(BlockCountAt), (block, entry) =>
        {
            if (entry.U32(0) == ZeroBlock)
                map.AddZeros(block);
            else
                map.AddStored(block, first + (entry.U32(0) * (prefix + blockSize)));
        });
        return image.WithDisk(map.Build());
    }

    private static bool IsPlausible(ReadOnlySpan<byte> head) =>
        new HeaderFields(head) is var header
            && header.UInt32(HeaderSizeAt) is >= LeastHeader and <= LargestHeader
            && (ImageType)header.UInt32(TypeAt) is >= ImageType.Dynamic and <= ImageType.Differencing;
}
