using Archives.Formats.FileSystems.Clusters;

namespace Archives.Formats.FileSystems.ExFat;

/// <summary>The twelve sectors that start an exFAT volume, or their backup (3.1). The bytes may be anything.</summary>
internal readonly ref struct BootRegion(ReadOnlySpan<byte> bytes)
{
    public const int NameAt = 3;
    public const int Sectors = 12;
    public const int LargestSector = 4096;

    private const int SectorCountAt = 72;
    private const int TableSectorAt = 80;
    private const int TableSectorsAt = 84;
    private const int HeapSectorAt = 88;
    private const int ClusterCountAt = 92;
    private const int RootClusterAt = 96;
    private const int MajorVersionAt = 105;
    private const int FlagsAt = 106;
    private const int SectorShiftAt = 108;
    private const int ClusterShiftAt = 109;
    private const int TableCountAt = 110;
    private const int PercentInUseAt = 112;
    private const int LargestClusterShift = 25;
    private const int SecondTableFlag = 1;

    private readonly HeaderFields _fields = new(bytes);

    public static ReadOnlySpan<byte> Name => "EXFAT   "u8;

    public bool HasName => _fields.Has(NameAt, Name) && !BootRecord.MapsPartitions(_fields);

    public bool IsValid => HasName
        && SectorShift is >= 9 and <= 12
        && SectorShift + ClusterShift <= LargestClusterShift
        && _fields.UInt32(ClusterCountAt) > 0;

    public long MajorVersion => _fields.Byte(MajorVersionAt);

    public int SectorSize => 1 << SectorShift;

    public long Size => Math.Min(_fields.Size64(SectorCountAt), FixedFields.LargestSize / SectorSize) * SectorSize;

    public uint RootCluster => (uint)_fields.UInt32(RootClusterAt);

    public ClusterHeap Heap
    {
        get
        {
            bool usesSecond = _fields.Byte(TableCountAt) == 2 && (_fields.UInt16(FlagsAt) & SecondTableFlag) != 0;
            long table = _fields.UInt32(TableSectorAt) + (usesSecond ? _fields.UInt32(TableSectorsAt) : 0);
            long offset = _fields.UInt32(HeapSectorAt) * SectorSize;
            return new(offset, SectorSize << ClusterShift, _fields.UInt32(ClusterCountAt), table * SectorSize, 32);
        }
    }

    /// <summary>Whether it is valid, and its last sector has the checksum of the others (3.4).</summary>
    public bool IsSound
    {
        get
        {
            if (!IsValid)
                return false;
            ReadOnlySpan<byte> summed = _fields.Slice(0, (Sectors - 1) * SectorSize);
            uint sum = 0;
            for (int at = 0; at < summed.Length; at++)
            {
                if (at is not (FlagsAt or FlagsAt + 1 or PercentInUseAt))
                    sum = uint.RotateRight(sum, 1) + summed[at];
            }

            return !summed.IsEmpty && Checksum.Matches((ulong)_fields.UInt32(summed.Length), sum);
        }
    }

    private int SectorShift => (int)_fields.Byte(SectorShiftAt);

    private int ClusterShift => (int)_fields.Byte(ClusterShiftAt);
}
