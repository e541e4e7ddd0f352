using Archives.Formats.FileSystems.Clusters;

namespace Archives.Formats.FileSystems.Fat;

/// <summary>The first sector of a FAT volume, with the BIOS parameter block. Its bytes may be anything.</summary>
internal readonly ref struct BootSector(ReadOnlySpan<byte> bytes)
{
    public const int TypeNameAt = 54;
    public const int Fat32TypeNameAt = 82;

    private const int SectorSizeAt = 11;
    private const int SectorsPerClusterAt = 13;
    private const int ReservedSectorsAt = 14;
    private const int TableCountAt = 16;
    private const int RootEntriesAt = 17;
    private const int ShortSectorCountAt = 19;
    private const int MediaAt = 21;
    private const int ShortTableSectorsAt = 22;
    private const int HiddenSectorsAt = 28;
    private const int SectorCountAt = 32;
    private const int TableSectorsAt = 36;
    private const int MirrorFlagsAt = 40;
    private const int RootClusterAt = 44;
    private const int MostFat12Clusters = 4084;

    private readonly HeaderFields _fields = new(bytes);

    public long SectorSize => _fields.UInt16(SectorSizeAt);

    /// <summary>The specification goes by the count of clusters, but <c>mkfs.fat</c> makes FAT32 with fewer.</summary>
    public bool IsFat32 => _fields.UInt16(ShortTableSectorsAt) == 0;

    public long Size => SectorSize * Either(ShortSectorCountAt, SectorCountAt);

    public uint RootCluster => (uint)_fields.UInt32(RootClusterAt);

    /// <summary>The root folder of FAT12 and FAT16.</summary>
    public Extent FixedRoot =>
        new(FirstTable + (TableCount * TableSize), _fields.UInt16(RootEntriesAt) * ClusterIndex.EntrySize);

    /// <summary>The format has no magic, so every field must make sense.</summary>
    public bool IsValid
    {
        get
        {
            bool hasUnits = SectorSize is >= 128 and <= 32768 && long.IsPow2(SectorSize) && long.IsPow2(ClusterSize);
            if (!hasUnits || _fields.Byte(MediaAt) is not (0xF0 or >= 0xF8))
                return false;
            bool hasTables = FirstTable > 0 && TableCount is >= 1 and <= 4 && TableSize > 0;
            bool hasRoot = IsFat32 ? RootCluster >= ClusterHeap.FirstCluster : FixedRoot.Length > 0;
            bool hasJump = _fields.Byte(0) is 0xEB or 0xE9;
            return hasTables && hasRoot && HeapOffset < Size && (hasJump || StartsTable) && !MapsPartitions;
        }
    }

    /// <summary>
    /// Whether the bytes reach the first table, and it starts as it must: with the media byte and ones.
    /// </summary>
    public bool StartsTable =>
        _fields.Byte(FirstTable) is 0xF0 or >= 0xF8 && _fields.UInt16(FirstTable + 1) == ushort.MaxValue;

    public ClusterHeap Heap
    {
        get
        {
            long count = (Size - HeapOffset) / ClusterSize;
            int linkBits = IsFat32 ? 28 : count > MostFat12Clusters ? 16 : 12;
            long links = TableSize * 8 / (IsFat32 ? 32 : linkBits);
            count = Math.Min(count, links - ClusterHeap.FirstCluster);
            return new(HeapOffset, (int)ClusterSize, count, FirstTable + (ActiveTable * TableSize), linkBits);
        }
    }

    public ReadOnlySpan<byte> Label =>
        _fields.Slice((IsFat32 ? Fat32TypeNameAt : TypeNameAt) - FatIndex.ShortNameLength, FatIndex.ShortNameLength);

    /// <summary>Before DOS 4, boot code follows the parameters at once.</summary>
    public bool HasLabel => _fields.Has(IsFat32 ? Fat32TypeNameAt : TypeNameAt, "FAT"u8);

    private long ClusterSize => SectorSize * _fields.Byte(SectorsPerClusterAt);

    private long FirstTable => SectorSize * _fields.UInt16(ReservedSectorsAt);

    private long TableCount => _fields.Byte(TableCountAt);

    private long TableSize => SectorSize * Either(ShortTableSectorsAt, TableSectorsAt);

    private long HeapOffset => (FixedRoot.End + SectorSize - 1) / SectorSize * SectorSize;

    /// <summary>FAT32 can turn off the copying of changes to every table, and then names the one that counts.</summary>
    private long ActiveTable
    {
        get
        {
            const int NotMirrored = 0x80, NumberMask = 0x0F;
            long flags = IsFat32 ? _fields.UInt16(MirrorFlagsAt) : 0;
            return (flags & NotMirrored) != 0 && (flags & NumberMask) < TableCount ? flags & NumberMask : 0;
        }
    }

    private bool MapsPartitions =>
        BootRecord.MapsPartitions(_fields, ownStart: StartsTable ? _fields.UInt32(HiddenSectorsAt) : 0);

    private long Either(int shortAt, int longAt) =>
        _fields.UInt16(shortAt) is > 0 and long value ? value : _fields.UInt32(longAt);
}
