using Archives.Formats.Disks.Lvm;
using Archives.Formats.Disks.Partitions;
using Archives.Formats.FileSystems;

namespace Archives.Formats.Disks;

/// <summary>
/// Tells disks and volumes by their first bytes, by asking the partition maps and a list of file systems.
/// </summary>
internal sealed class DiskProbe(IFileSystem[] fileSystems)
{
    /// <summary>How much of a partition the file systems are shown.</summary>
    public const int HeadSize = 64 << 10;

    public const string PlainDiskName = "disk";

    /// <summary>
    /// Up to this size a map is only a copy of a disk's first sectors, such as the system area of a CD.
    /// </summary>
    public const int LargestBareMap = 32 << 10;

    private const long UnknownLength = long.MaxValue / 2;

    /// <summary>The first file system that knows these bytes, either among the discs or among the others.</summary>
    public IFileSystem? Find(ReadOnlySpan<byte> head, bool isDisc)
    {
        foreach (IFileSystem fileSystem in fileSystems)
        {
            if (fileSystem.IsDisc == isDisc && fileSystem.Probe(head) != Confidence.None)
                return fileSystem;
        }

        return null;
    }

    public IFileSystem? Find(ReadOnlySpan<byte> head) => Find(head, isDisc: false) ?? Find(head, isDisc: true);

    /// <summary>
    /// For a partition whose start is damaged: the file system of its type, if that has a spare header.
    /// </summary>
    public IFileSystem? FindBySpareHeader(Partition partition, ByteSource content) =>
        Array.Find(fileSystems, fileSystem => HasType(fileSystem, partition) && fileSystem.HasSpareHeader(content));

    /// <summary>Whether content that starts with these bytes is a volume or a partitioned disk.</summary>
    public bool IsDisk(ReadOnlySpan<byte> head, long? length) => HasMap(head, length) || Find(head) is not null;

    /// <summary>
    /// The format name of a raw disk, or null if it has no map. Only its head is known, so a partition counts by its
    /// type unless it starts there.
    /// </summary>
    public string? NameOfPartitionedDisk(ReadOnlySpan<byte> head, long? length)
    {
        if (!HasMap(head, length))
            return null;
        head = head[..Math.Min(head.Length, HeadSize)];
        long size = length ?? UnknownLength;
        Extent[] runs = [new(0, head.Length), new(ExtentSource.Hole, size)];
        var map = PartitionMap.Read(new ExtentSource(new MemorySource(head.ToArray()), runs, size), isExpected: false);
        foreach (Partition partition in map.Partitions)
        {
            IFileSystem? held = Find(head[(int)Math.Min(partition.Range.Offset, head.Length)..])
                ?? Array.Find(fileSystems, fileSystem => HasType(fileSystem, partition));
            if (held is { NamesItsDisk: true })
                return held.Name;
        }

        return PlainDiskName;
    }

    private static bool HasMap(ReadOnlySpan<byte> head, long? length) =>
        length is not <= LargestBareMap
        && (PartitionMap.Matches(head, length ?? UnknownLength) || PhysicalVolume.Matches(head));

    private static bool HasType(IFileSystem fileSystem, Partition partition) =>
        fileSystem.PartitionTypes.Contains(partition.Type);
}
