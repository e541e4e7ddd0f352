using Archives.Formats.FileSystems;

namespace Archives.Formats.Disks.Partitions;

/// <summary>A part of a disk that a map sets aside.</summary>
/// <param name="Number">Its place in the map, from 1; or 0 for a disk without a map.</param>
/// <param name="Type">What the map says that it holds, for messages. The content has the last word.</param>
/// <param name="Range">Where it lies, which may be past the end of the disk.</param>
/// <param name="IsDriver">Whether it holds code for the firmware rather than files.</param>
internal sealed record Partition(int Number, string Type, Extent Range, bool IsDriver = false)
{
    /// <summary>The name of a logical volume.</summary>
    public string? Name { get; init; }

    /// <summary>For a logical volume, what its range counts in.</summary>
    public DiskView? View { get; init; }

    /// <summary>What messages and the names of extras call it.</summary>
    public string Label => Name is not null ? $"volume {Name}" : Number == 0 ? "disk" : $"partition {Number}";
}

/// <summary>The layout of a disk by its GUID partition table, Apple partition map or master boot record.</summary>
internal sealed class PartitionMap
{
    /// <summary>No map lists more, which bounds the work on a chain or a count that lies.</summary>
    public const int MaxPartitions = 8192;

    private readonly ByteSource _disk;

    private PartitionMap(ByteSource disk) => _disk = disk;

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
    public static PartitionMap Read(ByteSource disk, bool isExpected)
    {
        var map = new PartitionMap(disk);
        bool isAnnounced = Mbr.AnnouncesGpt(map.ReadRecord(0, DiskSector.Size));
        if (Gpt.TryRead(map, isAnnounced) || Apm.TryRead(map) || Mbr.TryRead(map) || (isExpected && Gpt.TryRead(map, isExpected: true)))
            map.Records.Add(new(0, DiskSector.Size));
        return map;
    }

    /// <summary>
    /// A disc has a map for each kind of machine that is to boot from it, and each may list partitions that the others
    /// lack. The problems are those of the map that a disk would be read by.
    /// </summary>
    public static PartitionMap ReadAllOf(ByteSource disc)
    {
        PartitionMap map = Read(disc, isExpected: false);
        var others = new PartitionMap(disc);
        Apm.TryRead(others);
        Mbr.TryRead(others, isOnDisc: true);

        HashSet<long> starts = [.. map.Partitions.ConvertAll(partition => partition.Range.Offset)];
        foreach (Partition partition in others.Partitions)
        {
            bool isNew = starts.Add(partition.Range.Offset);
            if (isNew)
                map.Partitions.Add(partition);
        }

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
