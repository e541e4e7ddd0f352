namespace Archives.Viewing;

/// <summary>Finds the entries of a view by their paths.</summary>
/// <remarks>What is not found where an error may have hidden it is that error, as an exception.</remarks>
internal static class ViewPaths
{
    /// <summary>By a path with <c>!</c> between archives, with or without the input's own name before it.</summary>
    public static ViewEntry? Find(this ViewTree tree, EntryPath path)
    {
        ViewEntry? found = Follow(tree, path, out Listing? lastTried);
        if (found is null && path[0] == tree.Root.Entry.Name)
            found = Follow(tree, path.Skip(1), out lastTried);
        if (found is null)
            lastTried!.ThrowFirstError();
        return found;
    }

    /// <summary>The innermost archive and the rest of a path in which archives count as folders.</summary>
    public static (Listing Archive, string Name) Locate(this ViewTree tree, string path)
    {
        Listing listing = tree.List(Place.Input);
        string name = EntryNames.Normalize(path);
        for (int slash = name.IndexOf('/'); slash >= 0 && listing.Find(name) is null;)
        {
            if (listing.FileAt(name[..slash]) is { } file)
            {
                listing = tree.List(file.Place);
                name = name[(slash + 1)..];
                slash = -1;
            }

            slash = name.IndexOf('/', slash + 1);
        }

        return (listing, name);
    }

    /// <summary>The first entry of a normalized name, if that has content or is a hard link to some.</summary>
    public static ViewEntry? FileAt(this Listing listing, string name) => listing.Find(name)?.Item switch
    {
        { Entry: { Kind: EntryKind.Hardlink, LinkTarget: { } target } } =>
            listing.Find(EntryNames.Normalize(target))?.Item is { Entry.HasContent: true } file ? file : null,
        { Entry.HasContent: true } file => file,
        _ => null,
    };

    private static ViewEntry? Follow(ViewTree tree, IEnumerable<string> names, out Listing? lastTried)
    {
        lastTried = null;
        ViewEntry? item = tree.Root;
        foreach (string name in names)
        {
            lastTried = tree.List(item.Place);
            item = lastTried.Find(EntryNames.Normalize(name))?.Item;
            if (item is null)
                break;
        }

        return item;
    }
}
