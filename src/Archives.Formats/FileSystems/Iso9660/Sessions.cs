using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Iso9660;

/// <summary>
/// Finds the sessions of a disc. An image has no table of them. Each starts like a disc of its own, behind the last
/// one and some padding, but counts its blocks from the start of the first.
/// </summary>
internal static class Sessions
{
    private const int SectorSize = VolumeDescriptors.SectorSize;
    private const int MaxSessions = 1000;
    private const int PaddingPerWork = 16;

    // In a file, xorriso starts the first session here, and keeps a copy of the newest one's descriptors in front.
    private const int FirstOfXorriso = 32 * SectorSize;

    /// <summary>The sessions besides the one whose descriptors stand at the start, in the order of the disc.</summary>
    public static IEnumerable<VolumeDescriptors> FindOthers(
        ByteSource disc, VolumeDescriptors first, IndexBudget budget)
    {
        VolumeDescriptors? session = TryRead(disc, FirstOfXorriso) ?? FindFrom(disc, first.VolumeSize, budget);
        for (int count = 0; session is not null && count < MaxSessions; count++)
        {
            yield return session;

            // Some writers count a session's size from the start of the disc, and others from its own.
            long root = session.Trees[0].RootOffset;
            long relativeEnd = Math.Max(session.Start + session.VolumeSize, root);
            session = (session.VolumeSize > root ? FindFrom(disc, session.VolumeSize, budget) : null)
                ?? FindFrom(disc, relativeEnd, budget)
                ?? (first.VolumeSize > relativeEnd ? FindFrom(disc, first.VolumeSize, budget) : null);
        }
    }

    public static long EndOf(VolumeDescriptors session, ByteSource disc)
    {
        long relativeEnd = session.Start + session.VolumeSize;
        bool countsFromDisc = relativeEnd > disc.Length && session.VolumeSize > session.Trees[0].RootOffset;
        return countsFromDisc ? session.VolumeSize : relativeEnd;
    }

    /// <summary>The first bytes behind the padding are a session's descriptors, or lie in its system area.</summary>
    private static VolumeDescriptors? FindFrom(ByteSource disc, long position, IndexBudget budget)
    {
        if (position >= disc.Length || budget.IsSpent)
            return null;
        Extent used = disc.SkipZeros(new(position, disc.Length - position), budget.Context.CancellationToken);
        long paddingEnd = used.Length > 0 ? used.Offset : disc.Length;

        // Every session can point at the same padding.
        foreach (Extent run in disc.StoredRuns(new(position, paddingEnd - position)))
            budget.ChargeParsing(run.Length / PaddingPerWork);

        long sector = used.Offset - (used.Offset % SectorSize);
        long earliest = Math.Max(sector - VolumeDescriptors.SystemAreaSize, position - (position % SectorSize));
        for (long start = earliest; used.Length > 0 && start <= sector; start += SectorSize)
        {
            if (TryRead(disc, start) is { } session)
                return session;
        }

        return null;
    }

    private static VolumeDescriptors? TryRead(ByteSource disc, long start)
    {
        Span<byte> buffer = stackalloc byte[SectorSize];
        long descriptors = start + VolumeDescriptors.SystemAreaSize;
        long? root = VolumeDescriptors.RootOf(disc.ReadPart(descriptors, buffer, out _));
        if (start == 0 || root is null || root <= descriptors)
            return null;

        // Another disc that was merely joined to this one counts from its own start, and so has no root there.
        ReadOnlySpan<byte> directory = disc.ReadPart(root.Value, buffer, out _);
        return DirectoryRecord.StartsRoot(directory, root.Value / SectorSize)
            ? VolumeDescriptors.Read(disc, start)
            : null;
    }
}
