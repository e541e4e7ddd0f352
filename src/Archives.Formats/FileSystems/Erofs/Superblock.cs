namespace Archives.Formats.FileSystems.Erofs;

/// <summary>The 128 bytes at offset 1024 of a volume.</summary>
internal sealed class Superblock(ReadOnlySpan<byte> bytes)
{
    public const int Offset = 1024;

    private const int Length = 128;
    private const int ChecksumOffset = 0x04;
    private const int BlockBitsOffset = 0x0C;
    private const int InodeCountOffset = 0x10;
    private const int BlockCountOffset = 0x24;
    private const int InodeSlotSize = 32;

    // Features that a reader may ignore.
    private const uint HasChecksum = 0x01;
    private const uint HasPlainPrefixes = 0x10;

    // Features that it must know.
    private const uint HasZeroPadding = 0x01;
    private const uint HasDeviceTable = 0x08;
    private const uint HasFragments = 0x20;
    private const uint HasLongPrefixes = 0x40;
    private const uint HasWideAddresses = 0x80;
    private const uint HasMetabox = 0x100;
    private const uint KnownFeatures = 0x7F;

    private readonly uint _optionalFeatures = bytes.U32(0x08);
    private readonly uint _blockCount = bytes.U32(BlockCountOffset);
    private readonly uint _firstInodeBlock = bytes.U32(0x28);
    private readonly uint _attributeBlock = bytes.U32(0x2C);
    private readonly uint _features = bytes.U32(0x50);
    private readonly ushort _extraDevices = bytes.U16(0x56);
    private readonly byte _extraFolderBits = bytes[0x5A];
    private readonly byte _prefixCount = bytes[0x5B];
    private readonly long _packedInode = bytes.Size64(0x60);

    public static ReadOnlySpan<byte> Magic => [0xE2, 0xE1, 0xF5, 0xE0];

    public int BlockBits { get; } = bytes[BlockBitsOffset];

    public int BlockSize => 1 << BlockBits;

    public long Size => OffsetOfBlock(_blockCount);

    public long Root { get; } = bytes.U16(0x0E);

    /// <summary>The time from which compact inodes count.</summary>
    public long Seconds { get; } = (long)bytes.U64(0x18);

    public uint Nanoseconds { get; } = bytes.U32(0x20);

    public byte[] Label { get; } = bytes.Slice(0x40, 16).TrimEnd((byte)0).ToArray();

    /// <summary>Whether compressed data ends with its cluster, behind zeros. Else anything may follow it.</summary>
    public bool PadsInFront => (_features & HasZeroPadding) != 0;

    public bool HasExtraDevices => (_features & HasDeviceTable) != 0 && _extraDevices > 0;

    /// <summary>The inode that has no name and holds the fragments of other files, if there is one.</summary>
    public long? PackedInode => (_features & HasFragments) != 0 && _packedInode > 0 ? _packedInode : null;

    public long SharedAttributes => OffsetOfBlock(_attributeBlock);

    public int PrefixCount => (_features & HasLongPrefixes) != 0 ? _prefixCount : 0;

    public long PrefixTable { get; } = (long)bytes.U32(0x5C) * sizeof(uint);

    /// <summary>Whether <see cref="PrefixTable"/> counts in the packed inode, instead of in the volume.</summary>
    public bool HasPackedPrefixes => PackedInode is not null && (_optionalFeatures & HasPlainPrefixes) == 0;

    public string? UnsupportedFeature => _features switch
    {
        _ when (_features & HasMetabox) != 0 => "An EROFS volume with compressed metadata (metabox)",
        _ when (_features & HasWideAddresses) != 0 => "An EROFS volume with the 48-bit layout",
        > KnownFeatures => $"The EROFS feature {_features & ~KnownFeatures:x}",
        _ => _extraFolderBits == 0 ? null : "An EROFS volume with large directory blocks",
    };

    public static bool Matches(ReadOnlySpan<byte> head) =>
        head.Length > Offset + BlockBitsOffset
        && head[Offset..].StartsWith(Magic)
        && head[Offset + BlockBitsOffset] is >= 9 and <= 16;

    public static bool Confirm(ReadOnlySpan<byte> head)
    {
        var fields = new HeaderFields(head);
        return Matches(head)
            && fields.Size64(Offset + InodeCountOffset) is > 0 and <= uint.MaxValue
            && fields.UInt32(Offset + BlockCountOffset) > 0;
    }

    public static Superblock Read(ByteSource partition)
    {
        Span<byte> head = stackalloc byte[Offset + Length];
        partition.ReadExactly(0, head, "the EROFS superblock");
        return Matches(head) ? new(head[Offset..]) : throw Damage.Corrupt("The EROFS superblock is invalid.", Offset);
    }

    public long OffsetOfBlock(long block) => block << BlockBits;

    public long OffsetOfInode(long number) =>
        OffsetOfBlock(_firstInodeBlock) + (Math.Min(number, FixedFields.LargestSize / InodeSlotSize) * InodeSlotSize);

    /// <summary>The checksum reaches from the superblock to the end of its block, and is not inverted.</summary>
    public void Verify(ByteSource volume)
    {
        if ((_optionalFeatures & HasChecksum) == 0)
            return;
        byte[] covered = new byte[BlockSize > Offset ? BlockSize - Offset : BlockSize];
        volume.ReadExactly(Offset, covered, "the first block of the EROFS volume");
        uint stored = FixedFields.U32(covered, ChecksumOffset);
        covered.AsSpan(ChecksumOffset, sizeof(uint)).Clear();
        uint actual = ~Crc32C.Update(0, covered);
        if (!Checksum.Matches(stored, actual))
            throw Damage.ChecksumMismatch("The CRC-32C of the EROFS superblock", stored, actual, Offset);
    }
}
