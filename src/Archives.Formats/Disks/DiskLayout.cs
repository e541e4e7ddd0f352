using Archives.Formats.Disks.Lvm;
using Archives.Formats.Disks.Partitions;
using Archives.Formats.FileSystems;

namespace Archives.Formats.Disks;

/// <summary>The partitions of a disk, and the file system that each seems to hold.</summary>
internal sealed class DiskLayout
{
    // Partitions overlap on hybrid discs, but listing the same sectors over and over would take quadratic time.
    private const int MaxOverlap = 4;

    // Btrfs and others have their superblock just behind the usual head.
    private const int LongHeadSize = DiskProbe.HeadSize + (4 << 10);

    private readonly ByteSource _disk;
    private readonly DiskProbe _probe;
    private readonly CancellationToken _token;
    private readonly byte[] _head = new byte[LongHeadSize];

    /// <param name="disk">The disk.</param>
    /// <param name="stretches">Where volumes may start if the partition map is lost.</param>
    /// <param name="probe">Knows the file systems.</param>
    /// <param name="token">Cancels the search.</param>
    public DiskLayout(ByteSource disk, IReadOnlyList<Extent> stretches, DiskProbe probe, CancellationToken token)
    {
        _disk = disk;
        _probe = probe;
        _token = token;
        Whole = new(0, "", new(0, disk.Length));

        ReadOnlySpan<byte> head = ReadHead(disk);
        Disc = probe.Find(head, isDisc: true);
        IFileSystem? bare = probe.Find(head, isDisc: false);
        bool isPhysicalVolume = Disc is null && PhysicalVolume.Matches(head);
        bool mayBeStale = bare is not null && Disc is null && PartitionMap.Matches(head, disk.Length);
        if ((bare is not null || isPhysicalVolume) && !(mayBeStale && HasPartitionWithVolume()))
        {
            Parts.Add(new(Whole, bare) { IsPhysicalVolume = bare is null });
            return;
        }

        PartitionMap map = Disc is null ? PartitionMap.Read(disk, isExpected: true) : PartitionMap.ReadAllOf(disk);
        Problems.AddRange(map.Problems);
        Records.AddRange(map.Records);
        AddPartitions(map.Partitions);
        if (Disc is not null || map.Partitions.Count > 0)
            return;
        AddStretches(stretches);
        if (Records.Count + Parts.Count == 0)
            Parts.Add(new(Whole, FindByLongHead(disk)));
    }

    /// <summary>The disk as one partition.</summary>
    public Partition Whole { get; }

    /// <summary>The file system that spans the whole disk beside its partitions, if it is a disc.</summary>
    public IFileSystem? Disc { get; }

    /// <summary>The partitions, in the order of the disk.</summary>
    public List<Part> Parts { get; } = [];

    /// <summary>Where the records of the partition map lie.</summary>
    public List<Extent> Records { get; } = [];

    /// <summary>The damage that was met, for the caller to report.</summary>
    public List<ArchiveException> Problems { get; } = [];

    /// <summary>
    /// Where a disc ends. One that also boots from a USB stick may have partitions behind its volume.
    /// </summary>
    public long EndOf(IDiscListing disc)
    {
        long end = Math.Max(disc.End, disc.Covered.End);
        foreach (Extent record in Records)
            end = Math.Max(end, record.End);
        foreach (Part part in Parts)
            end = Math.Max(end, part.Partition.Range.End);
        return Math.Min(end, _disk.Length);
    }

    /// <summary>Finds what a partition of a disk holds. A disc within a disc is only another view of it.</summary>
    public Part Identify(Partition partition, ByteSource disk)
    {
        _token.ThrowIfCancellationRequested();
        ByteSource content = disk.Slice(partition.Range);
        ReadOnlySpan<byte> head = ReadHead(content);
        IFileSystem? found = Disc is null ? _probe.Find(head) : _probe.Find(head, isDisc: false);
        if (found is null && PhysicalVolume.Matches(head))
            return new(partition, null) { IsPhysicalVolume = true };
        return new(partition, found ?? _probe.FindBySpareHeader(partition, content) ?? FindByLongHead(content));
    }

    /// <summary>A disk that was one volume before it was partitioned may keep that header beside its map.</summary>
    private bool HasPartitionWithVolume() => PartitionMap.Read(_disk, isExpected: false).Partitions.Exists(
        partition => partition.Range.Offset > 0
            && Identify(partition, _disk) is { FileSystem: not null } or { IsPhysicalVolume: true });

    private void AddPartitions(List<Partition> partitions)
    {
        partitions.Sort(static (left, right) => left.Range.Offset != right.Range.Offset
            ? left.Range.Offset.CompareTo(right.Range.Offset)
            : left.Number - right.Number);
        long claimed = 0;
        foreach (Partition partition in partitions)
        {
            claimed += _disk.Clip(partition.Range).Length / MaxOverlap;
            if (claimed > _disk.Length)
            {
                Problems.Add(Damage.Corrupt(
                    $"The partitions overlap: together they are more than {MaxOverlap} times the size of the disk."));
                return;
            }

            // A partition that starts at the map would hold the map again.
            if (partition.Range is { Offset: > 0, Length: > 0 })
                Parts.Add(Identify(partition, _disk));
        }
    }

    private void AddStretches(IReadOnlyList<Extent> stretches)
    {
        long end = 0;
        for (int index = 0; index < Math.Min(stretches.Count, PartitionMap.MaxPartitions); index++)
        {
            if (stretches[index] is not { Length: > 0 } stretch || stretch.Offset < end)
                continue;
            if (Identify(new(index + 1, "", stretch), _disk) is { FileSystem: not null } guess)
                Parts.Add(guess);
            end = stretch.End;
        }
    }

    private IFileSystem? FindByLongHead(ByteSource content) =>
        _probe.Find(content.ReadPart(0, _head, out _), isDisc: false);

    private Span<byte> ReadHead(ByteSource content)
    {
        Span<byte> head = content.ReadPart(0, _head.AsSpan(0, DiskProbe.HeadSize), out ArchiveException? damage);
        if (damage is not null)
            Problems.Add(damage);
        return head;
    }

    /// <summary>A partition and its file system, which is null if none of the list knows it.</summary>
    public sealed record Part(Partition Partition, IFileSystem? FileSystem)
    {
        /// <summary>Whether it belongs to LVM, and holds logical volumes instead of a file system.</summary>
        public bool IsPhysicalVolume { get; init; }
    }
}
