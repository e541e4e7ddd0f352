namespace Archives.Formats.FileSystems.Xfs;

/// <summary>Finds the inodes in use by the B+tree of each group, which has them in the order of the disk.</summary>
internal sealed class InodeTrees(MetadataReader reader, Action<ulong> visit)
{
    // The third sector of a group leads to its tree.
    private const int HeaderSector = 2;
    private const int RootAt = 20;
    private const int HeightAt = 24;
    private const int HeaderChecksumAt = 312;

    private const int LevelAt = 4;
    private const int CountAt = 6;
    private const int ChecksumAt = 52;
    private const int MaxHeight = 9;

    // A record stands for 64 inodes. Those that a sparse chunk lacks count as free.
    private const int RecordSize = 16;
    private const int FreeMaskAt = 8;
    private const int InodesPerRecord = 64;

    // The superblock may claim billions of groups. After so many bad ones in a row, the rest is given up.
    private const int MaxBadGroups = 64;

    private readonly Superblock _volume = reader.Volume;
    private readonly byte[]?[] _nodes = new byte[MaxHeight][];

    public void Read()
    {
        byte[] header = new byte[_volume.SectorSize];
        int badGroups = 0;
        for (uint group = 0; group < _volume.GroupCount && badGroups < MaxBadGroups; group++)
        {
            long offset = _volume.OffsetOf(group, 0) + (HeaderSector * _volume.SectorSize);
            bool isSound = reader.TryRead(offset, header) && ReadGroup(header, group);
            badGroups = isSound ? 0 : badGroups + 1;
        }
    }

    private bool ReadGroup(ReadOnlySpan<byte> header, uint group)
    {
        uint height = header.U32BigEndian(HeightAt);
        if (!header.StartsWith("XAGI"u8) || height is 0 or > MaxHeight)
            return reader.Fail($"Group {group} has no valid header for its inodes.");
        return reader.Verify(header, HeaderChecksumAt, "the inode header of group", group)
            && ReadNode(group, header.U32BigEndian(RootAt), (int)height - 1);
    }

    private bool ReadNode(uint group, uint block, int level)
    {
        byte[] buffer = _nodes[level] ??= new byte[_volume.BlockSize];
        if (!reader.TryReadOnce(_volume.OffsetOf(group, block), buffer))
            return false;
        ReadOnlySpan<byte> node = buffer;
        ReadOnlySpan<byte> body = node[(_volume.HasChecksums ? 56 : 16)..];
        int count = node.U16BigEndian(CountAt);
        int capacity = body.Length / (level == 0 ? RecordSize : 2 * sizeof(uint));
        bool hasMagic = node.StartsWith(_volume.HasChecksums ? "IAB3"u8 : "IABT"u8);
        if (!hasMagic || node.U16BigEndian(LevelAt) != level || count > capacity)
            return reader.Fail($"The inode tree of group {group} has a node with a bad header.");
        if (!reader.Verify(node, ChecksumAt, "a node of the inode tree of group", group))
            return false;

        // The pointers follow the room for the keys.
        for (int entry = 0; entry < count && !reader.Budget.IsSpent; entry++)
        {
            if (level == 0)
                ReadRecord(group, body[(entry * RecordSize)..]);
            else
                ReadNode(group, body.U32BigEndian((capacity + entry) * sizeof(uint)), level - 1);
        }

        return true;
    }

    private void ReadRecord(uint group, ReadOnlySpan<byte> record)
    {
        ulong first = _volume.FirstInodeOf(group) + record.U32BigEndian(0);
        ulong free = record.U64BigEndian(FreeMaskAt);
        for (int bit = 0; bit < InodesPerRecord; bit++)
        {
            if ((free & (1UL << bit)) == 0)
                visit(first + (uint)bit);
        }
    }
}
