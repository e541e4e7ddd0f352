using System.Buffers.Binary;

namespace Archives.Formats.FileSystems.Ext;

/// <summary>Says where the inodes of one block group lie.</summary>
internal readonly ref struct GroupDescriptor(ReadOnlySpan<byte> bytes, uint group, Superblock volume)
{
    public const int BaseSize = 32;

    // With 64bit, the high half of a field lies BaseSize bytes behind the low one, unless it is named here.
    private const int BitmapAt = 0x04;
    private const int TableAt = 0x08;
    private const int FlagsAt = 0x12;
    private const int BitmapChecksumAt = 0x1A;
    private const int UnusedAt = 0x1C;
    private const int ChecksumAt = 0x1E;
    private const int UnusedHighAt = 0x32;

    private const int InodesAreUninitialised = 0x1;

    private readonly ReadOnlySpan<byte> _bytes = bytes;

    public long BitmapBlock => Block(BitmapAt);

    public long TableBlock => Block(TableAt);

    /// <summary>How many inodes have ever been used. The rest of the table may hold anything.</summary>
    public int InitialisedInodes
    {
        get
        {
            if (!volume.HasGroupChecksums)
                return volume.InodesPerGroup;
            bool hasNone = (_bytes.U16(FlagsAt) & InodesAreUninitialised) != 0;
            return hasNone ? 0 : (int)Math.Max(0, volume.InodesPerGroup - (long)Halves(UnusedAt, UnusedHighAt));
        }
    }

    private bool IsWide => _bytes.Length > BaseSize;

    public ArchiveException? Verify() => volume.HasGroupChecksums
        ? Checksums.Compare(_bytes.U16(ChecksumAt), (ushort)ActualChecksum(), "the descriptor of group", group)
        : null;

    public ArchiveException? VerifyBitmap(ReadOnlySpan<byte> bitmap)
    {
        if (!volume.HasChecksums)
            return null;
        uint actual = Checksums.Continue(volume.Seed, bitmap[..(volume.InodesPerGroup / 8)]);
        uint stored = Halves(BitmapChecksumAt, BitmapChecksumAt + BaseSize);
        return Checksums.Compare(stored, IsWide ? actual : (ushort)actual, "the inode bitmap of group", group);
    }

    private uint ActualChecksum()
    {
        if (volume.HasChecksums)
            return Checksums.ContinueAround(Checksums.Continue(volume.Seed, group), _bytes, ChecksumAt, sizeof(ushort));
        Span<byte> number = stackalloc byte[sizeof(uint)];
        BinaryPrimitives.WriteUInt32LittleEndian(number, group);
        uint state = Checksums.Continue16(ushort.MaxValue, volume.Uuid);
        state = Checksums.Continue16(state, number);
        state = Checksums.Continue16(state, _bytes[..ChecksumAt]);
        return Checksums.Continue16(state, _bytes[BaseSize..]);
    }

    private long Block(int at) => _bytes.U32(at) | (IsWide ? (long)_bytes.U16(at + BaseSize) << 32 : 0);

    private uint Halves(int lowAt, int highAt) => _bytes.U16(lowAt) | (IsWide ? (uint)_bytes.U16(highAt) << 16 : 0);
}
