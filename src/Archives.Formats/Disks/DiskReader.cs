using Archives.Formats.Disks.Lvm;
using Archives.Formats.Disks.Partitions;
using Archives.Formats.FileSystems;
using Archives.Formats.FileSystems.Foreign;

namespace Archives.Formats.Disks;

/// <summary>
/// Everything on a disk: the files of its volumes, then the partitions and the space that cannot be listed.
/// </summary>
internal sealed class DiskReader(ByteSource disk, DiskProbe probe, FormatContext context)
{
    // The first is that of the disk, and the others those of its logical volumes.
    private readonly List<UnlistedSpace> _spaces = [];
    private readonly List<FoundVolume> _volumes = [];
    private readonly HashSet<ArchiveException> _reported = [];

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
        UnlistedSpace rest = AddSpace(null);
        foreach (Extent record in layout.Records)
            rest.Covered.Add(record.Offset, record.Length);
        foreach (DiskLayout.Part part in layout.Parts.FindAll(part => !part.IsPhysicalVolume))
            OpenVolumes(part, rest);
        OpenLogicalVolumes(layout, rest);

        using SharedFiles? shared = layout.Disc is null ? null : new(context);
        HashSet<string> folders = new(StringComparer.OrdinalIgnoreCase);
        Volume? atRoot = FindVolumeAtRoot();
        foreach ((Partition partition, Volume volume, UnlistedSpace space, _) in _volumes)
        {
            string? folder =
                ReferenceEquals(volume, atRoot) ? null : FolderName(partition.Name ?? volume.Name, folders);
            if (folder is not null)
                yield return new(new(folder, EntryKind.Directory));
            using var mounted = new MountedVolume(volume, partition, space.Disk, new(context, folder));
            foreach (VolumeEntry entry in mounted.Entries())
            {
                shared?.Add(entry);
                yield return entry;
            }

            if (mounted.Failure is { } failure)
                Fail(partition, space, failure, isOnlyCause: folder is null && !mounted.HasEntries, folder);
        }

        foreach (VolumeEntry entry in shared is null ? [] : ReadDisc(layout, shared, rest))
            yield return entry;
        foreach (VolumeEntry extra in _spaces.SelectMany(space => space.Read()))
            yield return extra;
    }

    /// <summary>The volume that needs no folder: the only one, or an Apple volume beside an EFI partition.</summary>
    private Volume? FindVolumeAtRoot()
    {
        if (_volumes is [var only])
            return only.Volume;
        List<FoundVolume> others = _volumes.FindAll(found => found.FileSystem is not FileSystems.Fat.FatFileSystem);
        return others is [{ FileSystem.NamesItsDisk: true } main] ? main.Volume : null;
    }

    private UnlistedSpace AddSpace(Partition? logicalVolume)
    {
        ByteSource bytes = logicalVolume?.View?.Invoke(disk) ?? disk;
        _spaces.Add(new(bytes, Report, context.CancellationToken) { Owner = logicalVolume });
        return _spaces[^1];
    }

    private void OpenLogicalVolumes(DiskLayout layout, UnlistedSpace rest)
    {
        List<Partition> members =
            [.. layout.Parts.Where(part => part.IsPhysicalVolume).Select(part => part.Partition)];
        if (members.Count == 0)
            return;
        foreach ((Partition partition, bool isWhole) in new VolumeGroups(disk, rest.Covered, context).Read(members))
        {
            UnlistedSpace space = AddSpace(partition);
            if (isWhole)
                OpenVolumes(layout.Identify(partition, space.Disk), space);
            else
                space.AddUnread(partition);
        }

        // Identifying them may have met more damage.
        layout.Problems.ForEach(problem => Report(problem));
    }

    private void OpenVolumes(DiskLayout.Part part, UnlistedSpace space)
    {
        Extent range = part.Partition.Range;
        if (part.FileSystem is null)
        {
            space.AddUnknown(part.Partition, null);
            return;
        }

        try
        {
            ByteSource content = space.Disk.Slice(range);
            foreach (Volume volume in part.FileSystem.Open(content, context))
            {
                if (volume.Size > range.Length)
                    ForeignVolume.RefuseRaidMember(content);
                _volumes.Add(new(part.Partition, volume, space, part.FileSystem));
                long size = Math.Min(volume.Size ?? long.MaxValue, range.Length);
                bool endsDisk = part.FileSystem.IsPacked && IsFile(part.Partition);
                space.Covered.Add(range.Offset, endsDisk ? range.Length : size);
                End = endsDisk ? size : End;
            }
        }
        catch (ArchiveException refusal)
            when (refusal.Problem.Code == ProblemCode.Unsupported && !IsFile(part.Partition))
        {
            space.AddUnknown(part.Partition, refusal);
        }
        catch (ArchiveException damage)
        {
            Fail(part.Partition, space, damage, isOnlyCause: true);
        }
    }

    /// <summary>
    /// In an image, the partitions of a hybrid come first, and the disc adds the files that only it lists.
    /// </summary>
    private IEnumerable<VolumeEntry> ReadDisc(DiskLayout layout, SharedFiles shared, UnlistedSpace rest)
    {
        using var mount = new MountPoint(context);
        IDiscListing disc;
        try
        {
            disc = (IDiscListing)layout.Disc!.Open(disk, context)[0].Mount(mount)!;
        }
        catch (ArchiveException damage)
        {
            Fail(layout.Whole, rest, damage, isOnlyCause: false);
            yield break;
        }

        disc.Covered.Add(rest.Covered);
        rest.DiscEnd = layout.EndOf(disc);
        IEnumerable<VolumeEntry> entries = shared.IsEmpty ? disc.Entries() : disc.Entries().Where(IsOnlyOnDisc);
        var gaps = new DiscGaps(disk, disc, layout, context.CancellationToken);
        foreach (VolumeEntry entry in DiscEntries.WithGaps(disc, entries, rest.DiscEnd, gaps.Read))
            yield return entry;

        // An entry without data is known by its name, which a shortened one is not.
        bool IsOnlyOnDisc(VolumeEntry entry) =>
            (disc.HasRealNames || SharedFiles.HasData(entry)) && !shared.Contains(entry);
    }

    private bool IsFile(Partition partition) => IsRaw && partition.Number == 0;

    private void Fail(
        Partition partition, UnlistedSpace space, ArchiveException damage, bool isOnlyCause, string? folder = null)
    {
        // The engine delivers a bare volume that cannot be opened as the file that it is.
        if (isOnlyCause && IsFile(partition))
            throw damage;
        Report(damage, folder);
        if (damage.Problem.Code == ProblemCode.Encrypted)
            space.Covered.Add(partition.Range.Offset, partition.Range.Length);
        else
            space.AddUnread(partition);
    }

    private void Report(ArchiveException? problem, string? entryName = null)
    {
        bool isFirstReport = problem is not null && _reported.Add(problem);
        if (isFirstReport)
            context.Report(problem!, entryName);
    }

    private sealed record FoundVolume(Partition Partition, Volume Volume, UnlistedSpace Space, IFileSystem FileSystem);
}
