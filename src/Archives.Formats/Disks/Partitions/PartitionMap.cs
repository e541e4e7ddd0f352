namespace Archives.Formats.Disks.Partitions;

/// <summary>A part of a disk that a map sets aside.</summary>
/// <param name="Number">Its place in the map, from 1; or 0 for a disk without a map.</param>
/// <param name="Type">What the map says that it holds, for messages. The content has the last word.</param>
/// <param name="Range">Where it lies, which may be past the end of the disk.</param>
/// <param name="IsDriver">Whether it holds code for the firmware rather than files.</param>
internal sealed record Partition(int Number, string Type, Extent Range, bool IsDriver = false)
{
    /// <summary>Whether the map says HFS or HFS+, in the words of any of the three.</summary>
    public bool IsCalledHfs => Type is "Apple_HFS" or "Apple_HFSX" or "48465300-0000-11aa-aa11-00306543ecac" or "0xaf";
}

/// <summary>The layout of a disk by its GUID partition table, Apple partition map or master boot record.</summary>
internal sealed class PartitionMap
{
    /// <summary>No map lists more, which bounds the work on a chain or a count that lies.</summary>
    public const int MaxPartitions = 8192;

    private readonly Stream _disk;

    private PartitionMap(Stream disk) => _disk = disk;

    /// <summary>The partitions, without free space and the map itself.</summary>
    public List<Partition> Partitions { get; } = [];

    /// <summary>Where the map's own records lie. It is empty for a disk without a map.</summary>
    public List<Extent> Records { get; } = [];

    /// <summary>The damage that was met, for the caller to report.</summary>
    public List<ArchiveException> Problems { get; } = [];

    public long DiskLength => _disk.Length;

    /// <summary>Whether the first bytes of a disk hold a map. Ordinary files never pass.</summary>
    public static bool Matches(ReadOnlySpan<byte> head, long diskLength) => Gpt.Matches(head) || Apm.Matches(head) || Mbr.Matches(head, diskLength);

    /// <summary>Whether the bytes start like any one piece of a map.</summary>
    public static bool StartsWithRecord(ReadOnlySpan<byte> bytes) =>
        Gpt.StartsWithRecord(bytes) || Apm.StartsWithRecord(bytes) || Mbr.Matches(bytes, long.MaxValue);

    /// <summary>Reads the map. If the disk must have one and its start shows none, a backup GPT is the last resort.</summary>
    public static PartitionMap Read(Stream disk, bool isExpected)
    {
        var map = new PartitionMap(disk);
        bool isAnnounced = Mbr.AnnouncesGpt(map.ReadRecord(0, DiskStreams.Sector));
        if (Gpt.TryRead(map, isAnnounced) || Apm.TryRead(map) || Mbr.TryRead(map) || (isExpected && Gpt.TryRead(map, isExpected: true)))
            map.Records.Add(new(0, DiskStreams.Sector));
        return map;
    }

    /// <summary>The bytes of a record, or none if they cannot all be read.</summary>
    public ReadOnlySpan<byte> ReadRecord(long offset, int length)
    {
        Span<byte> bytes = _disk.ReadPart(offset, new byte[length], out ArchiveException? damage);
        if (damage is not null && !Problems.Contains(damage))
            Problems.Add(damage);
        return bytes.Length == length ? bytes : default;
    }
}
