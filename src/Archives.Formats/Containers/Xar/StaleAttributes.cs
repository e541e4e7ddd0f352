namespace Archives.Formats.Containers.Xar;

/// <summary>
/// Mends the offsets of extended attributes in packages whose heap was written anew, as signing does. A file's
/// attributes are then stored one after another. The first states the place of the last, and the others their places in
/// the old heap. The checksums of the attributes still have to agree.
/// </summary>
internal static class StaleAttributes
{
    /// <param name="groups">The attributes of each file that has several, in the order of the table.</param>
    /// <param name="others">Every other run of the heap.</param>
    /// <returns>Whether any offset was changed.</returns>
    public static bool Mend(List<XarData[]> groups, IEnumerable<XarData> others)
    {
        groups.RemoveAll(static group => !Array.TrueForAll(group, IsPlaced));
        if (groups.Count == 0)
            return false;
        XarData[] trusted = [.. others.Where(IsPlaced).OrderBy(static run => run.Offset)];
        if (!AnyCollide([.. trusted, .. groups.SelectMany(static group => group)]))
            return false;

        long[] starts = Array.ConvertAll(trusted, static run => run.Offset);
        bool hasChanged = false;
        foreach (XarData[] group in groups)
        {
            long end = group[0].Offset + group[^1].StoredLength;
            long start = end - group.Sum(static run => Math.Min(run.StoredLength, uint.MaxValue));
            if (start < 0 || IsTaken(start, end, starts, trusted))
                continue;
            foreach (XarData attribute in group)
            {
                attribute.Offset = start;
                start += Math.Min(attribute.StoredLength, uint.MaxValue);
            }

            hasChanged = true;
        }

        return hasChanged;
    }

    private static bool IsPlaced(XarData run) => run.Offset >= 0 && run.StoredLength > 0;

    /// <summary>Runs with equal content may be stored once. No others can overlap.</summary>
    private static bool AnyCollide(XarData[] runs)
    {
        Array.Sort(runs, static (left, right) => left.Offset.CompareTo(right.Offset));
        for (int index = 1; index < runs.Length; index++)
        {
            XarData before = runs[index - 1];
            XarData run = runs[index];
            bool isShared = run.Offset == before.Offset
                && run.StoredLength == before.StoredLength
                && run.StoredDigest == before.StoredDigest;
            if (run.Offset < before.Offset + before.StoredLength && !isShared)
                return true;
        }

        return false;
    }

    /// <summary>Whether the last trusted run that starts before the end reaches past the start.</summary>
    private static bool IsTaken(long start, long end, long[] starts, XarData[] trusted)
    {
        int found = Array.BinarySearch(starts, end - 1);
        int last = found >= 0 ? found : ~found - 1;
        return last >= 0 && trusted[last].Offset + trusted[last].StoredLength > start;
    }
}
