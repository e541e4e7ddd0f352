using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Iso9660;

/// <summary>A file, folder or link as its directory records describe it, until it goes into the index.</summary>
/// <param name="Folder">The row of its folder.</param>
/// <param name="Name">Its own name, decoded.</param>
/// <param name="RawName">Its name as stored.</param>
/// <param name="Inode">Its kind, mode and times.</param>
internal sealed record IsoItem(int Folder, string Name, byte[] RawName, Inode Inode)
{
    /// <summary>Where a file's data lies. Each section has a record of its own.</summary>
    public List<Extent> Sections { get; } = [];

    /// <summary>The size of each piece of an interleaved file, and of the gap behind it (ECMA-119, 6.4.3).</summary>
    public (int Unit, int Gap) Interleave { get; init; }

    public long? ZisofsSize { get; init; }

    public bool IsResourceFork { get; init; }

    public byte[] LinkTarget { get; init; } = [];

    public byte[] Attributes { get; init; } = [];
}
