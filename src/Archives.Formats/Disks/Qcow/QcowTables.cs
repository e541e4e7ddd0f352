using Archives.Formats.Disks.Mapped;

namespace Archives.Formats.Disks.Qcow;

/// <summary>The two levels of tables that map clusters ("Cluster mapping" in the specification).</summary>
internal sealed class QcowTables(QcowHeader header, MappedImage image)
{
    private const ulong OffsetMask = 0x00FF_FFFF_FFFF_FE00;
    private const ulong ZeroFlag = 1;
    private const int CompressedBit = 62, OldCompressedBit = 63;
    private const int SubclusterCount = 32;
    private const int BytesPerSeenOffset = 48;

    // The tables and clusters that snapshots have shown so far. Most are shared, and are delivered once.
    private readonly HashSet<long> _seen = [];
    private BlockMap? _disk;

    public BlockMap ReadDisk()
    {
        var map = new BlockMapBuilder(image, header.HasDataFile ? 0 : header.DiskSize)
        {
            Codec = header.Codec,
            HasParent = header.BackingFile.Length > 0,
        };
        ReadL1(map, header.L1Offset, header.L1Count);
        _disk = map.Build();
        return _disk;
    }

    /// <summary>The clusters of a snapshot that neither the disk nor an earlier snapshot has.</summary>
    public BlockMap ReadChanges(long l1Offset, long l1Count)
    {
        long length = Math.Min(l1Count, FixedFields.LargestSize / header.L2Span) * header.L2Span;
        var map = new BlockMapBuilder(image, length) { Codec = header.Codec };
        ReadL1(map, l1Offset, l1Count);
        return map.Build();
    }

    private void ReadL1(BlockMapBuilder map, long offset, long count)
    {
        TableEntryReader readCluster = header.Version == 1
            ? (cluster, entry) => ReadOldCluster(map, cluster, entry.U64BigEndian(0))
            : (cluster, entry) => ReadCluster(map, cluster, entry);
        map.ReadWholeTable(new(offset, sizeof(ulong), header.L2Span), count, (span, entry) =>
        {
            long table = (long)(entry.U64BigEndian(0) & OffsetMask);
            if (header.Version > 1 && table % header.ClusterSize != 0)
                map.AddDamaged(span, "points into the middle of a cluster");
            else if (table != 0 && IsNew(span.Offset, table))
                map.ReadTable(new(table, header.L2EntrySize, header.ClusterSize), span, readCluster);
        });
    }

    private void ReadCluster(BlockMapBuilder map, Extent cluster, ReadOnlySpan<byte> entry)
    {
        ulong descriptor = entry.U64BigEndian(0);
        long offset = (long)(descriptor & OffsetMask);
        if (Bits(descriptor, CompressedBit, 1) != 0)
            ReadCompressed(map, cluster, descriptor);
        else if (offset % header.ClusterSize != 0)
            map.AddDamaged(cluster, "points into the middle of a cluster");
        else if (header.HasSubclusters)
            ReadSubclusters(map, cluster, offset, entry.U64BigEndian(sizeof(ulong)));
        else if ((descriptor & ZeroFlag) != 0)
            map.AddZeros(cluster);
        else if (offset != 0 && IsNew(cluster.Offset, offset))
            map.AddStored(cluster, offset);
    }

    /// <summary>The size is stated only as the number of sectors that the data reaches into.</summary>
    private void ReadCompressed(BlockMapBuilder map, Extent cluster, ulong descriptor)
    {
        int sizeBits = header.ClusterBits - 8;
        long offset = Bits(descriptor, 0, CompressedBit - sizeBits);
        long sectors = 1 + Bits(descriptor, CompressedBit - sizeBits, sizeBits);
        if (IsNew(cluster.Offset, offset))
            map.AddCompressed(cluster, new(offset, (sectors * DiskSector.Size) - (offset % DiskSector.Size)));
    }

    /// <summary>The low half of the bitmap marks the stored subclusters, and the high half those of zeros.</summary>
    private void ReadSubclusters(BlockMapBuilder map, Extent cluster, long offset, ulong bitmap)
    {
        uint stored = (uint)bitmap;
        uint zeros = (uint)(bitmap >> SubclusterCount);
        if ((stored & zeros) != 0 || (stored != 0 && offset == 0))
        {
            map.AddDamaged(cluster, "has a bitmap of subclusters that contradicts it");
            return;
        }

        image.Charge(8 * SubclusterCount);
        long size = cluster.Length / SubclusterCount;
        for (int index = 0; index < SubclusterCount; index++)
        {
            var subcluster = new Extent(cluster.Offset + (index * size), size);
            if (Bits(zeros, index, 1) != 0)
                map.AddZeros(subcluster);
            else if (Bits(stored, index, 1) != 0 && IsNew(subcluster.Offset, offset + (index * size)))
                map.AddStored(subcluster, offset + (index * size));
        }
    }

    /// <summary>Version 1 has no flags but one, and states the size of a compressed cluster in bytes.</summary>
    private void ReadOldCluster(BlockMapBuilder map, Extent cluster, ulong descriptor)
    {
        int offsetBits = OldCompressedBit - header.ClusterBits;
        long offset = Bits(descriptor, 0, offsetBits);
        if (Bits(descriptor, OldCompressedBit, 1) != 0)
            map.AddCompressed(cluster, new(offset, Bits(descriptor, offsetBits, header.ClusterBits)));
        else
            map.AddStored(cluster, offset);
    }

    private static long Bits(ulong value, int first, int count) => (long)((value >> first) & ((1UL << count) - 1));

    /// <summary>Whether what lies at an offset is to be read. For the disk itself, everything is.</summary>
    private bool IsNew(long position, long offset)
    {
        if (_disk is null)
            return true;
        bool isNew = !_disk.Maps(position, offset) && _seen.Add(offset);
        if (isNew)
            image.Reserve(BytesPerSeenOffset);
        return isNew;
    }
}
