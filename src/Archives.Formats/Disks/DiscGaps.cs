using Archives.Formats.FileSystems;

namespace Archives.Formats.Disks;

/// <summary>
/// Cuts the gaps of a disc along its partitions, so that the engine sees an appended partition from its first byte and
/// can open it. Ask for the gaps in the order of the disc.
/// </summary>
internal sealed class DiscGaps(ByteSource disk, IDiscListing disc, DiskLayout layout, CancellationToken token)
{
    // A volume that leaves room for boot code has its header here, and is not known without the bytes before that.
    private const int HeaderCut = 2 * DiskSector.Size;

    private int _next;

    public IEnumerable<VolumeEntry> Read(Extent gap)
    {
        long position = gap.Offset;
        for (; _next < layout.Parts.Count && layout.Parts[_next].Partition.Range.Offset < gap.End; _next++)
        {
            DiskLayout.Part part = layout.Parts[_next];
            Extent range = disk.Clip(part.Partition.Range);
            bool isAppended = range.End <= gap.End;
            if (range.Offset < position || disc.HasBootImageAt(range.Offset))
                continue;

            // A side of a hybrid that starts in the system area has been read, and must not be opened again.
            bool isSideAtStart = range.Offset == 0 && part.FileSystem is not null;
            if (!isAppended && !isSideAtStart)
                continue;
            long cut = isSideAtStart ? Math.Min(HeaderCut, gap.End) : range.Offset;
            foreach (VolumeEntry extra in disc.ReadGap(new(position, cut - position)))
                yield return extra;
            position = cut;
            if (isSideAtStart || !NeedsItsOwnExtra(part, range))
                continue;
            yield return VolumeEntry.OfRange($"[{part.Partition.Label}]", disk, range);
            position = range.End;
        }

        foreach (VolumeEntry extra in disc.ReadGap(new(position, gap.End - position)))
            yield return extra;
    }

    /// <summary>
    /// An <c>[unallocated]</c> extra starts behind blank sectors, which are the start of many file systems.
    /// </summary>
    private bool NeedsItsOwnExtra(DiskLayout.Part part, Extent range) =>
        part.FileSystem is not null || disk.SkipZeros(range, token).Offset > range.Offset;
}
