namespace Archives.Walking;

/// <summary>The names that lead from an input to one entry. A path that can be read in two ways has both.</summary>
internal sealed class Route
{
    private readonly string[][] _readings;

    private Route(params string[][] readings) => _readings = readings;

    public string LastName => _readings[0][^1];

    /// <summary>
    /// The routes to try in turn. A path that starts with the source's own name may be one that a walk has printed,
    /// but an entry of that name comes first.
    /// </summary>
    /// <param name="path">The path.</param>
    /// <param name="source">The name of the source.</param>
    /// <param name="canReadTwice">Whether there may be more than one route.</param>
    public static Route[] For(EntryPath path, string source, bool canReadTwice)
    {
        string[] names = [.. path.Select(EntryNames.Normalize)];
        if (path[0] != source)
            return [new(names)];
        return canReadTwice ? [new(names), new(names[1..])] : [new(names, names[1..])];
    }

    /// <summary>The route to what a hard link points at.</summary>
    public static Route ToTargetOf(ArchiveEntry link) =>
        new([.. link.Path.Parent!.Skip(1).Append(link.LinkTarget!).Select(EntryNames.Normalize)]);

    public bool EndsAt(EntryPath path) =>
        Array.Exists(_readings, names => names.Length == path.Count - 1 && Starts(names, path));

    /// <summary>Whether the last name of the route is to be sought in this archive.</summary>
    public bool EndsIn(EntryPath archive) =>
        Array.Exists(_readings, names => names.Length == archive.Count && Starts(names, archive));

    public EntryChoice Choose(ArchiveEntry entry, EntryChoice atEnd)
    {
        EntryChoice choice = EntryChoice.Skip;
        foreach (string[] names in _readings)
        {
            if (!Starts(names, entry.Path))
                continue;
            if (names.Length >= entry.Path.Count)
                return EntryChoice.Descend;
            choice = atEnd;
        }

        return choice;
    }

    /// <summary>Whether the names start with those of the path after the input's own.</summary>
    private static bool Starts(string[] names, EntryPath path) => path.Parent is null
        || (path.Count - 1 <= names.Length
            && EntryNames.Normalize(path.Name) == names[path.Count - 2]
            && Starts(names, path.Parent));
}
