using Archives.Pipeline;

namespace Archives.Walking;

// Files that are volumes of a split set.
internal sealed partial class Descent
{
    private IEnumerable<Step> DescendUnlessFollower(EntryCursor cursor, long index, SplitSets sets) =>
        sets.LeadOfFollower(cursor.Entry.Name, index, GetScope) is null ? DescendWithVolumes(cursor, sets) : [];

    private IEnumerable<Step> DescendWithVolumes(EntryCursor cursor, SplitSets sets)
    {
        if (sets.Join(cursor, out Problem? stray) is { } joined)
            return DescendJoined(joined);
        return stray is null ? Descend(cursor) : Descend(cursor).Append(stray);
    }

    private IEnumerable<Step> DescendJoined(JoinedVolumes joined)
    {
        using (joined)
        {
            foreach (Step step in Descend(joined.Cursor))
                yield return step;
            foreach (Problem fault in IsOver ? [] : joined.Faults())
                yield return fault;
        }
    }

    /// <summary>Walks the volumes that were held until their archive had ended.</summary>
    private IEnumerable<Step> WalkWaiting(HeldShelf waiting)
    {
        var sets = new SplitSets(Identifier, waiting);
        foreach ((ArchiveEntry entry, Sibling file) in waiting.Entries)
        {
            var cursor = new EntryCursor(entry.Parent, entry.Path, entry.Info, file.Open(GetScope()))
            {
                EndsQuietly = true,
            };
            try
            {
                foreach (Step step in DescendUnlessFollower(cursor, file.Index, sets))
                    yield return step;
            }
            finally
            {
                cursor.Close();
            }

            if (IsOver)
                yield break;
        }
    }
}
