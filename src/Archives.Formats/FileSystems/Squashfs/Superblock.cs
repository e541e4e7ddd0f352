using Archives.Formats.Codecs;

namespace Archives.Formats.FileSystems.Squashfs;

/// <summary>The first 96 bytes of a volume of version 4.</summary>
internal sealed class Superblock(ReadOnlySpan<byte> bytes)
{
    public const int Length = 96;

    private const int BlockSizeOffset = 12;
    private const int CodecOffset = 20;
    private const int BlockBitsOffset = 22;
    private const int IdCountOffset = 26;
    private const int VersionOffset = 28;
    private const int OldBlockBitsOffset = 34;
    private const int SizeOffset = 40;
    private const int IdTableOffset = 48;
    private const int InodeTableOffset = 64;
    private const int FolderTableOffset = 72;
    private const int Version = 4;

    public static ReadOnlySpan<byte> Magic => "hsqs"u8;

    public static ReadOnlySpan<byte> BigEndianMagic => "sqsh"u8;

    public uint InodeCount { get; } = bytes.U32(4);

    public int BlockSize { get; } = (int)bytes.U32(BlockSizeOffset);

    public uint FragmentCount { get; } = bytes.U32(16);

    public Codec Codec { get; } = bytes.U16(CodecOffset) switch
    {
        1 => Codec.Zlib,
        2 => Codec.LzmaWithHeader,
        3 => Codec.Lzo,
        4 => Codec.Xz,
        5 => Codec.Lz4Block,
        6 => Codec.Zstd,
        var other => throw Damage.Unsupported($"The squashfs compression {other}", CodecOffset),
    };

    public long Root { get; } = bytes.Size64(32);

    /// <summary>The size of the volume, without its padding.</summary>
    public long Size { get; } = bytes.Size64(SizeOffset);

    /// <summary>It is <see cref="FixedFields.LargestSize"/> if there is none.</summary>
    public long AttributeTable { get; } = bytes.Size64(56);

    public long InodeTable { get; } = bytes.Size64(InodeTableOffset);

    public long FolderTable { get; } = bytes.Size64(FolderTableOffset);

    public long FragmentTable { get; } = bytes.Size64(80);

    public int IdCount { get; } = bytes.U16(IdCountOffset);

    public long IdTable { get; } = bytes.Size64(IdTableOffset);

    /// <summary>Whether the bytes have the magic and a version of any squashfs.</summary>
    public static bool Matches(ReadOnlySpan<byte> head) =>
        (head.StartsWith(Magic) || head.StartsWith(BigEndianMagic))
        && FieldsOf(head).UInt16(VersionOffset) is >= 1 and <= Version;

    /// <summary>Whether they also have a valid block size.</summary>
    public static bool Confirm(ReadOnlySpan<byte> head)
    {
        if (!Matches(head))
            return false;
        HeaderFields fields = FieldsOf(head);
        bool isOld = fields.UInt16(VersionOffset) < Version;
        long bits = fields.UInt16(isOld ? OldBlockBitsOffset : BlockBitsOffset);
        bool agrees = isOld ? fields.UInt16(VersionOffset + 2) <= 1 : fields.UInt32(BlockSizeOffset) == 1L << (int)bits;
        return bits is >= 12 and <= 20 && agrees;
    }

    /// <summary>The size that a volume of the version that is read gives itself, or null for another.</summary>
    public static long? SizeOf(ReadOnlySpan<byte> head) =>
        head.StartsWith(Magic) && FieldsOf(head).UInt16(VersionOffset) == Version
            ? FieldsOf(head).Size64(SizeOffset)
            : null;

    public static Superblock Read(ByteSource partition)
    {
        Span<byte> bytes = stackalloc byte[Length];
        partition.ReadExactly(0, bytes, "the squashfs superblock");
        if (SizeOf(bytes) is null)
        {
            string order = bytes.StartsWith(Magic) ? "" : " with big-endian numbers";
            throw Damage.Unsupported($"Version {FieldsOf(bytes).UInt16(VersionOffset)} of squashfs{order}");
        }

        var superblock = new Superblock(bytes);
        bool hasTablesInOrder = superblock.InodeTable < superblock.FolderTable
            && superblock.FolderTable <= superblock.Size;
        if (!Confirm(bytes) || !hasTablesInOrder)
            throw Damage.Corrupt("The squashfs superblock has an invalid block size or misplaced tables.", 0);
        return superblock;
    }

    private static HeaderFields FieldsOf(ReadOnlySpan<byte> head) => new(head, head.StartsWith(BigEndianMagic));
}
