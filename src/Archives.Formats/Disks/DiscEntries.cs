using Archives.Formats.FileSystems;

namespace Archives.Formats.Disks;

/// <summary>The order of a disc's entries.</summary>
internal static class DiscEntries
{
    /// <summary>Files and the gaps between them take turns, so that a disc is read once, from front to back.</summary>
    /// <param name="disc">Knows what is covered.</param>
    /// <param name="entries">Those of its entries that are wanted.</param>
    /// <param name="end">Where the last gap ends.</param>
    /// <param name="readGap">Gives the extras of a gap.</param>
    public static IEnumerable<VolumeEntry> WithGaps(
        IDiscListing disc, IEnumerable<VolumeEntry> entries, long end, Func<Extent, IEnumerable<VolumeEntry>> readGap)
    {
        List<Extent> gaps = [.. disc.Covered.Gaps(end)];
        disc.CheckGaps(gaps);
        int next = 0;
        foreach (VolumeEntry entry in entries)
        {
            for (; next < gaps.Count && gaps[next].Offset <= entry.Offset; next++)
            {
                foreach (VolumeEntry extra in readGap(gaps[next]))
                    yield return extra;
            }

            yield return entry;
        }

        for (; next < gaps.Count; next++)
        {
            foreach (VolumeEntry extra in readGap(gaps[next]))
                yield return extra;
        }
    }
}
