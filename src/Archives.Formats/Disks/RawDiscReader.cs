using Archives.Formats.FileSystems;

namespace Archives.Formats.Disks;

/// <summary>
/// A disc that is a file of its own. Its tree gives the names, and the other side of a hybrid adds the files that only
/// it lists. Discs boot by maps that break every rule, so nothing is said of a damaged one.
/// </summary>
internal sealed class RawDiscReader(ByteSource disk, IDiscListing disc, DiskLayout layout, FormatContext context)
{
    public IEnumerable<VolumeEntry> Read()
    {
        var gaps = new DiscGaps(disk, disc, layout, context.CancellationToken);
        IEnumerable<VolumeEntry> entries = disc.Entries();
        List<DiskLayout.Part> sides = FindOtherSides();
        if (sides.Count > 0)
        {
            // The gaps are known only once the other side has claimed its files, and its files need their folders.
            foreach (VolumeEntry entry in entries.TakeWhile(entry => entry.Offset < 0).Concat(ReadSides(sides)))
                yield return entry;
            entries = entries.SkipWhile(entry => entry.Offset < 0);
        }

        foreach (VolumeEntry entry in DiscEntries.WithGaps(disc, entries, layout.EndOf(disc), gaps.Read))
            yield return entry;
    }

    /// <summary>
    /// A volume that starts in a listed file, or that shares nothing with the disc, is opened by the engine.
    /// </summary>
    private List<DiskLayout.Part> FindOtherSides()
    {
        List<DiskLayout.Part> volumes = layout.Parts.FindAll(
            part => part.FileSystem is not null && !disc.HasBootImageAt(part.Partition.Range.Offset));
        List<Extent> gaps = volumes.Count == 0 ? [] : [.. disc.Covered.Gaps(disc.Covered.End)];
        List<DiskLayout.Part> sides = [];
        int next = 0;
        foreach (DiskLayout.Part volume in volumes)
        {
            Extent range = volume.Partition.Range;
            while (next < gaps.Count && gaps[next].End <= range.Offset)
                next++;
            if (next < gaps.Count && gaps[next].Offset <= range.Offset && gaps[next].End < range.End)
                sides.Add(volume);
        }

        return sides;
    }

    private IEnumerable<VolumeEntry> ReadSides(List<DiskLayout.Part> sides)
    {
        using var shared = new SharedFiles(context);
        foreach (VolumeEntry entry in disc.Entries())
            shared.Add(entry);

        foreach (DiskLayout.Part side in sides)
        {
            foreach (Volume volume in OpenVolumes(side))
            {
                using var mounted = new MountedVolume(volume, side.Partition, disk, new(context));
                foreach (VolumeEntry entry in mounted.Entries().Where(entry => !shared.Contains(entry)))
                {
                    shared.Add(entry);
                    foreach (Extent run in entry.Content?.RunsOnDisk ?? [])
                        disc.Covered.Add(run.Offset, run.Length);
                    yield return entry;
                }

                if (mounted.Failure is { } failure)
                    context.Report(failure);
            }
        }
    }

    private IReadOnlyList<Volume> OpenVolumes(DiskLayout.Part side)
    {
        try
        {
            return side.FileSystem!.Open(disk.Slice(side.Partition.Range), context);
        }
        catch (ArchiveException problem)
        {
            context.Report(problem);
            return [];
        }
    }
}
