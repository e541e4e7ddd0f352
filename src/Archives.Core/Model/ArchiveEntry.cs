namespace Archives;

/// <summary>
/// A file, folder, link or extra. Its properties stay valid for ever; its content only until the reader or walk moves
/// on.
/// </summary>
public sealed class ArchiveEntry
{
    private readonly IContentOpener? _opener;

    internal ArchiveEntry(ArchiveEntry? parent, EntryPath path, EntryInfo info, IContentOpener? opener = null)
    {
        Parent = parent;
        Path = path;
        Info = info;
        _opener = opener;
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

    internal EntryInfo Info { get; }

    internal bool HasContent => Info.Kind is EntryKind.File or EntryKind.Extra;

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
    public Stream Open() =>
        _opener?.TryOpen()
            ?? throw new InvalidOperationException($"The content of {Path} is gone: reading has moved on.");

    /// <summary>The text form of <see cref="Path"/>.</summary>
    public override string ToString() => Path.ToString();

    internal ArchiveEntry AsArchive(string format) => new(Parent, Path, Info) { Format = format };
}

/// <summary>The link from an entry, which is a value, to the reading that is under way.</summary>
internal interface IContentOpener
{
    /// <returns>The content, or null if reading has moved on.</returns>
    Stream? TryOpen();
}
