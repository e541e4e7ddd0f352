namespace Archives.Formats.FileSystems.Ntfs;

/// <summary>What the boot sector of an NTFS volume says.</summary>
/// <param name="SectorSize">The bytes in a sector.</param>
/// <param name="ClusterSize">The bytes in a cluster.</param>
/// <param name="RecordSize">The bytes in a record of the master file table (MFT).</param>
/// <param name="Size">The bytes in the volume. The backup of the boot sector follows them.</param>
/// <param name="MftOffset">Where the MFT starts.</param>
/// <param name="MirrorOffset">Where the copy of its first four records starts.</param>
internal readonly record struct Geometry(
    int SectorSize, int ClusterSize, int RecordSize, long Size, long MftOffset, long MirrorOffset)
{
    public const int NameAt = 3;
    public const int LargestSector = 4096;
    public const int LargestRecord = 64 << 10;

    private const int SectorSizeAt = 11;
    private const int SectorsPerClusterAt = 13;
    private const int SectorCountAt = 40;
    private const int MftClusterAt = 48;
    private const int MirrorClusterAt = 56;
    private const int ClustersPerRecordAt = 64;
    private const int LargestCluster = 2 << 20;

    public static ReadOnlySpan<byte> Name => "NTFS    "u8;

    /// <returns>Null unless the bytes start with a boot sector that makes sense.</returns>
    public static Geometry? Parse(ReadOnlySpan<byte> sector)
    {
        var fields = new HeaderFields(sector);
        long sectorSize = fields.UInt16(SectorSizeAt);
        long sectors = fields.Byte(SectorsPerClusterAt);
        long clusters = fields.Byte(ClustersPerRecordAt);
        long clusterSize = sectorSize * (sectors <= 0x80 ? sectors : PowerOf(sectors));
        long recordSize = clusters < 0x80 ? clusters * clusterSize : PowerOf(clusters);
        bool hasUnits = IsUnit(sectorSize, 256, LargestSector)
            && IsUnit(clusterSize, 256, LargestCluster)
            && IsUnit(recordSize, FileRecord.Stride, LargestRecord);
        if (!hasUnits || !fields.Has(NameAt, Name))
            return null;

        long size = Scale(fields.Size64(SectorCountAt), sectorSize);
        long mft = Scale(fields.Size64(MftClusterAt), clusterSize);
        long mirror = Scale(fields.Size64(MirrorClusterAt), clusterSize);
        return size > 0 ? new((int)sectorSize, (int)clusterSize, (int)recordSize, size, mft, mirror) : null;
    }

    /// <summary>A count of units in bytes, capped so that sums of a few cannot overflow.</summary>
    public static long Scale(long count, long unit) => Math.Min(count, FixedFields.LargestSize / unit) * unit;

    /// <summary>A number that does not fit its byte is stored as its negated exponent.</summary>
    private static long PowerOf(long stored) => 1L << (int)Math.Min(256 - stored, 32);

    private static bool IsUnit(long size, int least, int most) => long.IsPow2(size) && size >= least && size <= most;
}
