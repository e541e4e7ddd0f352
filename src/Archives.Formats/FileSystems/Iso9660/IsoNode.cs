namespace Archives.Formats.FileSystems.Iso9660;

/// <summary>A file, folder or link of a tree.</summary>
/// <param name="folder">The path of its folder with a closing slash, or nothing in the root.</param>
/// <param name="info">What is known of it, under its own name alone.</param>
internal sealed class IsoNode(string folder, EntryInfo info)
{
    public EntryInfo Info => info;

    public string Path => folder + info.Name;

    /// <summary>Its first section.</summary>
    public Extent Data { get; set; }

    /// <summary>All sections of a file that has several.</summary>
    public List<Extent>? Sections { get; set; }

    public long StoredLength { get; set; }

    /// <summary>The size of each piece of an interleaved file, and of the gap behind it.</summary>
    public (int Unit, int Gap) Interleave { get; init; }

    public long? ZisofsSize { get; init; }

    public bool IsResourceFork { get; init; }

    public byte[]? Attributes { get; init; }

    /// <summary>For a folder: whether it lists folders that were moved there, and whether it lists anything else.</summary>
    public (bool Moved, bool Own) Holds { get; set; }

    /// <summary>Where its data starts, or before everything if it has none.</summary>
    public long Place => StoredLength > 0 ? Data.Offset : -1;

    /// <summary>Its place in the listing, which orders files that share their data.</summary>
    public int Order { get; set; }

    /// <summary>The same for every name of the same data.</summary>
    public Extent Identity => new(Data.Offset, StoredLength);
}
