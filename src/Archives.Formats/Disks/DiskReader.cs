using Archives.Formats.Disks.Partitions;
using Archives.Formats.FileSystems;

namespace Archives.Formats.Disks;

/// <summary>
/// Everything on a disk: the files of its volumes, then the partitions and the space that cannot be listed.
/// </summary>
internal sealed class DiskReader(ByteSource disk, DiskProbe probe, FormatContext context)
{
    // An [unread] partition starts behind the volume header, or it would be taken for a volume and fail once more.
    private const int VolumeHeaderSize = 2048;

    private readonly Coverage _covered = new();
    private readonly List<FoundVolume> _volumes = [];
    private readonly List<UnknownPartition> _unknown = [];
    private readonly List<Partition> _unread = [];
    private readonly HashSet<ArchiveException> _reported = [];
    private long _discEnd;

    /// <summary>
    /// Whether the disk is the file itself, which the engine can deliver if nothing on it can be read.
    /// </summary>
    public bool IsRaw { get; init; }

    /// <summary>Where volumes may start if the partition map is lost.</summary>
    public IReadOnlyList<Extent> Stretches { get; init; } = [];

    /// <summary>Where the disk's own bytes end, once it has been read.</summary>
    public long End { get; private set; } = disk.Length;

    public IEnumerable<VolumeEntry> Read()
    {
        var layout = new DiskLayout(disk, Stretches, probe, context.CancellationToken);
        return IsRaw && layout.Disc is not null ? ReadRawDisc(layout) : ReadPartitions(layout);
    }

    private static string FolderName(string volume, HashSet<string> taken)
    {
        string name = volume.AsSpan().Trim(". ").IsEmpty ? "volume" : volume.Replace('/', ':');
        for (int number = taken.Count + 1; taken.Contains(name); number++)
            name = $"{name} {number}";
        taken.Add(name);
        return name;
    }

    private IEnumerable<VolumeEntry> ReadRawDisc(DiskLayout layout)
    {
        using var mount = new MountPoint(context);
        var disc = (IDiscListing)layout.Disc!.Open(disk, context)[0].Mount(mount)!;
        End = layout.EndOf(disc);
        foreach (VolumeEntry entry in new RawDiscReader(disk, disc, layout, context).Read())
            yield return entry;
    }

    private IEnumerable<VolumeEntry> ReadPartitions(DiskLayout layout)
    {
        layout.Problems.ForEach(problem => Report(problem));
        foreach (Extent record in layout.Records)
            _covered.Add(record.Offset, record.Length);
        layout.Parts.ForEach(OpenVolumes);

        using SharedFiles? shared = layout.Disc is null ? null : new(context);
        HashSet<string> folders = new(StringComparer.OrdinalIgnoreCase);
        foreach ((Partition partition, Volume volume) in _volumes)
        {
            string? folder = _volumes.Count > 1 ? FolderName(volume.Name, folders) : null;
            if (folder is not null)
                yield return new(new(folder, EntryKind.Directory));
            using var mounted = new MountedVolume(volume, partition, disk, new(context, folder));
            foreach (VolumeEntry entry in mounted.Entries())
            {
                shared?.Add(entry);
                yield return entry;
            }

            if (mounted.Failure is { } failure)
                Fail(partition, failure, isOnlyCause: folder is null && !mounted.HasEntries, folder);
        }

        foreach (VolumeEntry entry in shared is null ? [] : ReadDisc(layout, shared))
            yield return entry;
        foreach (VolumeEntry extra in ReadRest())
            yield return extra;
    }

    private void OpenVolumes(DiskLayout.Part part)
    {
        Extent range = part.Partition.Range;
        if (part.FileSystem is null)
        {
            _unknown.Add(new(part.Partition, null));
            return;
        }

        try
        {
            foreach (Volume volume in part.FileSystem.Open(disk.Slice(range), context))
            {
                _volumes.Add(new(part.Partition, volume));
                _covered.Add(range.Offset, Math.Min(volume.Size ?? long.MaxValue, range.Length));
            }
        }
        catch (ArchiveException refusal)
            when (refusal.Problem.Code == ProblemCode.Unsupported && !IsFile(part.Partition))
        {
            _unknown.Add(new(part.Partition, refusal));
        }
        catch (ArchiveException damage)
        {
            Fail(part.Partition, damage, isOnlyCause: true);
        }
    }

    /// <summary>
    /// In an image, the partitions of a hybrid come first, and the disc adds the files that only it lists.
    /// </summary>
    private IEnumerable<VolumeEntry> ReadDisc(DiskLayout layout, SharedFiles shared)
    {
        using var mount = new MountPoint(context);
        IDiscListing disc;
        try
        {
            disc = (IDiscListing)layout.Disc!.Open(disk, context)[0].Mount(mount)!;
        }
        catch (ArchiveException damage)
        {
            Fail(layout.Whole, damage, isOnlyCause: false);
            yield break;
        }

        disc.Covered.Add(_covered);
        _discEnd = layout.EndOf(disc);
        IEnumerable<VolumeEntry> entries = shared.IsEmpty ? disc.Entries() : disc.Entries().Where(IsOnlyOnDisc);
        var gaps = new DiscGaps(disk, disc, layout, context.CancellationToken);
        foreach (VolumeEntry entry in DiscEntries.WithGaps(disc, entries, _discEnd, gaps.Read))
            yield return entry;

        // An entry without data is known by its name, which a shortened one is not.
        bool IsOnlyOnDisc(VolumeEntry entry) =>
            (disc.HasRealNames || SharedFiles.HasData(entry)) && !shared.Contains(entry);
    }

    private bool IsFile(Partition partition) => IsRaw && partition.Number == 0;

    private void Fail(Partition partition, ArchiveException damage, bool isOnlyCause, string? folder = null)
    {
        // The engine delivers a bare volume that cannot be opened as the file that it is.
        if (isOnlyCause && IsFile(partition))
            throw damage;
        Report(damage, folder);
        _covered.Add(partition.Range.Offset, partition.Range.Length);
        if (damage.Problem.Code != ProblemCode.Encrypted && (_unread.Count == 0 || _unread[^1] != partition))
            _unread.Add(partition);
    }

    private IEnumerable<VolumeEntry> ReadRest()
    {
        foreach (Partition partition in _unread)
        {
            Extent range = disk.Clip(partition.Range);
            var body = new Extent(range.Offset + VolumeHeaderSize, range.Length - VolumeHeaderSize);
            if (body.Length > 0)
                yield return VolumeEntry.OfRange($"[unread] {partition.Label}", disk, body);
        }

        _covered.Add(0, _discEnd);
        foreach ((Partition partition, ArchiveException? refusal) in _unknown)
        {
            // The partitions of a hybrid disc are views of bytes that the disc has accounted for.
            if (partition.Range.End <= _discEnd)
                Report(refusal);
            else if (DescribeUnknown(partition, refusal) is { } extra)
                yield return extra;
        }

        foreach (Extent gap in _covered.Gaps(disk.Length))
        {
            if (disk.SkipZeros(gap, context.CancellationToken) is { Length: > 0 } used && IsReadable(used.Offset))
                yield return VolumeEntry.OfRange($"[unallocated] at {used.Offset}", disk, used);
        }
    }

    /// <returns>The partition as an extra, or null if it is blank.</returns>
    private VolumeEntry? DescribeUnknown(Partition partition, ArchiveException? refusal)
    {
        Extent range = disk.Clip(partition.Range);
        _covered.Add(range.Offset, range.Length);
        if (range.Length < partition.Range.Length)
        {
            Report(Damage.Truncated(
                $"The disk ends after {range.Length} of the {partition.Range.Length} bytes of {partition.Label}."));
        }

        if (disk.SkipZeros(range, context.CancellationToken).Length == 0)
            return null;
        if (partition.IsDriver)
            return VolumeEntry.OfRange($"[driver] {partition.Label}", disk, range);

        // The problem has the extra's path, so that the engine does not tell of the same bytes again.
        string name = $"[{partition.Label}]";
        string place = partition.Number == 0 ? "the disk" : $"{partition.Label} (type {partition.Type})";
        Report(refusal ?? Damage.Unsupported($"The file system of {place}"), name);
        return VolumeEntry.OfRange(name, disk, range);
    }

    private bool IsReadable(long offset)
    {
        disk.ReadPart(offset, stackalloc byte[1], out ArchiveException? damage);
        Report(damage);
        return damage is null;
    }

    private void Report(ArchiveException? problem, string? entryName = null)
    {
        bool isFirstReport = problem is not null && _reported.Add(problem);
        if (isFirstReport)
            context.Report(problem!, entryName);
    }

    private sealed record FoundVolume(Partition Partition, Volume Volume);

    /// <summary>A partition that is not read. If its file system is known by name, that has said why.</summary>
    private sealed record UnknownPartition(Partition Partition, ArchiveException? Refusal);
}
