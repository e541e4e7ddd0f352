namespace Archives;

/// <summary>
/// A file, folder, link or extra. Its properties stay valid for ever; its content only until the reader or walk moves
/// on, or as long as its <see cref="ArchiveView"/> is open.
/// </summary>
public sealed class ArchiveEntry
{
    internal ArchiveEntry(ArchiveEntry? parent, EntryPath path, EntryInfo info, IContentOpener? opener = null)
    {
        Parent = parent;
        Path = path;
        Info = info;
        OpenerOrNone = opener;
    }

    /// <summary>The names from the input down to this entry.</summary>
    public EntryPath Path { get; }

    /// <summary>
    /// The name within its archive, such as <c>dir/b.txt</c>. It is as the archive gives it: never use it as a file
    /// system path.
    /// </summary>
    public string Name => Path.Name;

    /// <summary>
    /// The archive or carrier that holds this entry, or null for the input. Follow it upwards for the formats passed on
    /// the way.
    /// </summary>
    public ArchiveEntry? Parent { get; }

    /// <summary>What the entry is.</summary>
    public EntryKind Kind => Format is null ? Info.Kind : EntryKind.Archive;

    /// <summary>
    /// For an <see cref="EntryKind.Archive"/>, its layers from the outside in, such as <c>gzip+tar</c>.
    /// </summary>
    public string? Format { get; private init; }

    /// <summary>The declared size, or null if it is unknown. The content may prove it wrong.</summary>
    public long? Size => Info.Size;

    /// <summary>When the content last changed.</summary>
    public DateTimeOffset? Modified => Info.Modified;

    /// <summary>When it was last read.</summary>
    public DateTimeOffset? Accessed => Info.Accessed;

    /// <summary>When it was created.</summary>
    public DateTimeOffset? Created => Info.Created;

    /// <summary>The permission bits.</summary>
    public UnixFileMode? Mode => Info.Mode;

    /// <summary>What a link points at.</summary>
    public string? LinkTarget => Info.LinkTarget;

    /// <summary>The name's bytes as stored; empty if it was not stored as such.</summary>
    public ReadOnlyMemory<byte> RawName => Info.RawName;

    /// <summary>Whether the content is stored encrypted.</summary>
    public bool IsEncrypted => Info.IsEncrypted;

    /// <summary>The user who owns it.</summary>
    public EntryOwner? Owner => Info.Owner;

    /// <summary>The group that owns it.</summary>
    public EntryOwner? Group => Info.Group;

    /// <summary>How many bytes its data takes in the archive. Files that are compressed together have none.</summary>
    public long? StoredSize => Info.StoredSize;

    /// <summary>
    /// How the data is stored, in lower case: <c>stored</c>, <c>deflate</c>, <c>lzma2</c>. Filters and methods are
    /// joined by <c>+</c>, in the order of decoding.
    /// </summary>
    public string? Method => Info.Method;

    /// <summary>
    /// The checksum that the archive states for the content, behind the name of its algorithm: <c>crc32:0a1b2c3d</c>.
    /// The content may prove it wrong.
    /// </summary>
    public string? Checksum => Info.Checksum;

    /// <summary>
    /// Where its header starts, or its data if no header lies before that. It counts from the container's first byte,
    /// after any compression around the container has been decoded.
    /// </summary>
    public long? Offset => Info.Offset;

    /// <summary>
    /// Its place among the entries that a walk visits or enters, from 0. Sorting by it gives archive order. It is -1
    /// outside a walk, in <see cref="IArchiveVisitor.Choose"/>, and for an input that is an archive.
    /// </summary>
    public long WalkIndex { get; internal set; } = -1;

    /// <summary>
    /// With <see cref="ArchiveOptions.HashArchives"/>, the SHA-256 of a nested archive's bytes in lower-case hex. It is
    /// null if they are damaged, sparse or cannot be read twice, and for an archive whose end only reading it tells.
    /// </summary>
    public string? Sha256 { get; internal set; }

    internal EntryInfo Info { get; }

    /// <summary>Set when the visitor does not want the entries of an archive that it was told of.</summary>
    internal bool IsSkipped { get; set; }

    internal bool HasContent => Info.Kind is EntryKind.File or EntryKind.Extra;

    internal IContentOpener? OpenerOrNone { get; }

    internal IContentOpener Opener => OpenerOrNone ?? throw Gone();

    /// <summary>
    /// Opens the content, once. Reads fill their buffer unless the content ends; reading a part or nothing is safe;
    /// disposing the stream leaves the archive open. An entry that is no file or extra is empty.
    /// </summary>
    /// <returns>
    /// A forward-only stream. From an <see cref="ArchiveReader"/>, damage is thrown as <see cref="ArchiveException"/>
    /// by the read after the last good byte. In a walk the stream just ends, and the problem is reported next.
    /// </returns>
    /// <exception cref="InvalidOperationException">
    /// The entry was opened before, or the reader or walk has moved on.
    /// </exception>
    public Stream Open() => Opener.Open();

    /// <summary>
    /// Opens the content as a stream that seeks: in place, held in memory, or decoded again as needed. It starts at the
    /// first byte, and leaves the stream from <see cref="Open"/> or from a walk where it is. It treats damage as that
    /// stream does, and lives as long.
    /// </summary>
    /// <returns>
    /// Null if the input cannot seek, and the content does not fit <see cref="ArchiveOptions.MaxBuffer"/> or more than
    /// its first 64 KiB have been read. The other stream still gives all of it.
    /// </returns>
    /// <exception cref="InvalidOperationException">The reader or walk has moved on.</exception>
    public Stream? OpenSeekable() => Opener.OpenSeekable();

    /// <inheritdoc cref="OpenSeekable"/>
    public ValueTask<Stream?> OpenSeekableAsync(CancellationToken cancellationToken = default) =>
        Opener.OpenSeekableAsync(cancellationToken);

    /// <summary>The text form of <see cref="Path"/>.</summary>
    public override string ToString() => Path.ToString();

    internal ArchiveEntry AsArchive(string format) => new(Parent, Path, Info) { Format = format };

    /// <summary>The same entry, with another way to its content.</summary>
    internal ArchiveEntry OpenedBy(IContentOpener opener) => new(Parent, Path, Info, opener) { WalkIndex = WalkIndex };

    internal InvalidOperationException Gone() => new($"The content of {Path} is gone: reading has moved on.");

    internal InvalidOperationException OpenedAlready() => new($"{Path} has been opened already.");
}

/// <summary>The link from an entry, which is a value, to the reading that is under way.</summary>
internal interface IContentOpener
{
    /// <inheritdoc cref="ArchiveEntry.Open"/>
    Stream Open();

    /// <inheritdoc cref="ArchiveEntry.OpenSeekable"/>
    Stream? OpenSeekable();

    /// <inheritdoc cref="ArchiveEntry.OpenSeekable"/>
    ValueTask<Stream?> OpenSeekableAsync(CancellationToken cancellationToken) =>
        cancellationToken.IsCancellationRequested
            ? ValueTask.FromCanceled<Stream?>(cancellationToken)
            : new(OpenSeekable());
}
