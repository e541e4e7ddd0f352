namespace Archives.Formats.FileSystems;

/// <summary>
/// A probe and an open over the bytes of a partition. It knows nothing of partition maps or images. One instance
/// serves every thread. To add one, give it a folder here and a line in <see cref="KnownFileSystems"/>.
/// </summary>
internal interface IFileSystem
{
    /// <summary>The format name that users see for a volume with nothing around it. Several may share one.</summary>
    string Name { get; }

    /// <summary>Whether a raw disk that holds such a volume has that name too, instead of <c>disk</c>.</summary>
    bool NamesItsDisk => false;

    /// <summary>
    /// Whether it leaves its first sectors to a partition map, and may share its bytes with the partitions. Its
    /// listings are then <see cref="IDiscListing"/>.
    /// </summary>
    bool IsDisc => false;

    /// <summary>
    /// Whether it is written once, like an archive. A bare volume may then be shorter than a sector, and what follows
    /// it is no part of a disk.
    /// </summary>
    bool IsPacked => false;

    /// <summary>What partition maps call it: names, GUIDs, and MBR types such as <c>0xaf</c>.</summary>
    IReadOnlyList<string> PartitionTypes => [];

    /// <inheritdoc cref="IFormat.Signatures"/>
    IReadOnlyList<Signature> Signatures => [];

    /// <summary>
    /// Says how sure it is of a partition by its first 64 KiB, or fewer. It is quick and never throws.
    /// </summary>
    Confidence Probe(ReadOnlySpan<byte> head);

    /// <summary>Whether a partition of its type, whose start no probe knows, has a spare copy of its header.</summary>
    bool HasSpareHeader(ByteSource partition) => false;

    /// <summary>Finds the volumes. Their files are listed later, one volume at a time.</summary>
    /// <exception cref="ArchiveException">No volume can be read.</exception>
    IReadOnlyList<Volume> Open(ByteSource partition, FormatContext context);
}

/// <summary>One tree of files in a partition. A file system may hold several.</summary>
/// <param name="Name">The name that the volume gives itself, which may be empty.</param>
/// <param name="Mount">Reads its index. It returns null if it has reported why there is nothing to list.</param>
internal sealed record Volume(string Name, Func<MountPoint, IListing?> Mount)
{
    /// <summary>How many bytes from the start of the partition the file system accounts for, or null for all.</summary>
    public long? Size { get; init; }

    /// <summary>The part of the partition in which the extents of its files count, or null for all.</summary>
    public Extent? Frame { get; init; }
}

/// <summary>The entries of a volume. Each stays valid after the listing is gone.</summary>
internal interface IListing
{
    /// <summary>
    /// The entries, named from the volume's root: folders first, then the rest in the order of its bytes.
    /// </summary>
    /// <exception cref="ArchiveException">Damage ends the volume.</exception>
    IEnumerable<VolumeEntry> Entries();
}

/// <summary>
/// The listing of a disc, which knows every byte that it uses. Its entries can be listed more than once.
/// </summary>
internal interface IDiscListing : IListing
{
    /// <summary>
    /// The bytes of its structures and files. The caller adds those that something else accounts for.
    /// </summary>
    Coverage Covered { get; }

    /// <summary>Where the volume says that it ends.</summary>
    long End { get; }

    /// <summary>Whether the names are the author's, and not shortened.</summary>
    bool HasRealNames { get; }

    bool HasBootImageAt(long offset);

    /// <summary>Reports files in the gaps that another tree lists, which is not read.</summary>
    void CheckGaps(IReadOnlyList<Extent> gaps);

    /// <summary>The extras for bytes that nothing covers.</summary>
    IEnumerable<VolumeEntry> ReadGap(Extent gap);
}
