namespace Archives.Viewing;

/// <summary>An entry of a view. Any thread may open it, any number of times.</summary>
internal sealed class ViewEntry : IContentOpener
{
    public ViewEntry(ViewTree tree, Place place, ArchiveEntry listed)
    {
        Tree = tree;
        Place = place;
        Entry = listed.OpenedBy(this);
    }

    public ViewTree Tree { get; }

    public Place Place { get; }

    public ArchiveEntry Entry { get; }

    public Stream Open() => Tree.Open(this, seeks: false);

    public Stream OpenSeekable() => Tree.Open(this, seeks: true);
}
