namespace Archives.Formats.FileSystems.Indexing;

/// <summary>A file or folder, keyed by its identifier. Times are nanoseconds since 1970, with 0 for none.</summary>
internal struct Inode
{
    public ulong Stream;
    public long Size;
    public long Created;
    public long Modified;
    public long Accessed;

    /// <summary>For a folder, the row in <see cref="FolderTree.Folders"/> where it was first listed.</summary>
    public int FirstFolder;

    /// <summary>The POSIX mode, or 0 if none is stored.</summary>
    public ushort Mode;
    public InodeTraits Traits;
    private byte _kind;

    public EntryKind Kind
    {
        readonly get => (EntryKind)_kind;
        set => _kind = (byte)value;
    }

    public readonly Fork Data => new(Stream, 0, Size);

    public readonly bool Has(InodeTraits traits) => (Traits & traits) != 0;
}

[Flags]
internal enum InodeTraits : byte
{
    None = 0,

    /// <summary>It has the BSD flag UF_COMPRESSED.</summary>
    Compressed = 1,

    /// <summary>It belongs to the file system, and is not missed if no path leads to it.</summary>
    Private = 2,

    /// <summary>Some link leads to it.</summary>
    Named = 4,

    /// <summary>It has been listed under at least one name.</summary>
    Reached = 8,

    /// <summary>It is a folder that is being listed, so meeting it again closes a loop.</summary>
    Open = 16,

    /// <summary>Its record is lost, and only its attributes are known.</summary>
    Lost = 32,
}

/// <summary>A name in a folder, keyed by the folder's identifier.</summary>
/// <param name="Target">The identifier of the inode.</param>
/// <param name="Name">The name's handle in the <see cref="NameHeap"/>.</param>
internal record struct Link(ulong Target, int Name);

/// <summary>A piece of a stream, keyed by the stream's identifier.</summary>
/// <param name="Position">Where it starts in the stream.</param>
/// <param name="Offset">Where it starts in the volume, or <see cref="ExtentStream.Hole"/>.</param>
/// <param name="Length">How many bytes it has.</param>
internal readonly record struct Run(long Position, long Offset, long Length);

/// <summary>Content, as a range of a stream. Values that lie inside tree nodes are such ranges too, so no content is held in memory.</summary>
internal readonly record struct Fork(ulong Stream, long Start, long Size)
{
    /// <summary>The stream that is the volume itself.</summary>
    public const ulong Volume = ulong.MaxValue;

    /// <summary>Sizes and positions are cut to this, so that adding two of them cannot overflow.</summary>
    public const long MaxSize = long.MaxValue / 2;

    public static long Clamp(ulong size) => (long)Math.Min(size, MaxSize);
}

/// <summary>An extended attribute or a resource fork, keyed by the identifier of its inode.</summary>
internal readonly record struct NamedFork(Fork Value, int Name, ForkRole Role);

internal enum ForkRole
{
    Attribute,
    Resource,

    /// <summary>The attribute that says how the file is compressed.</summary>
    Decmpfs,

    /// <summary>The target of a symlink on APFS.</summary>
    Symlink,
}
