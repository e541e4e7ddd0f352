namespace Archives.Formats.FileSystems.Indexing;

/// <summary>A file or folder, keyed by its identifier. Times are ticks in UTC, with 0 for none.</summary>
internal struct Inode
{
    /// <summary>The number of a user or group that is not stored.</summary>
    public const uint NoId = uint.MaxValue;

    public ulong Stream;
    public long Size;
    public long Created;
    public long Modified;
    public long Accessed;

    /// <summary>For a folder, the row in <see cref="FolderPaths"/> where it was first listed.</summary>
    public int FirstFolder;

    /// <summary>The POSIX mode, or 0 if none is stored.</summary>
    public ushort Mode;
    public InodeTraits Traits;
    private byte _kind;

    // They are inverted, so that an inode which sets neither has none.
    private uint _userId;
    private uint _groupId;

    public uint UserId
    {
        readonly get => ~_userId;
        set => _userId = ~value;
    }

    public uint GroupId
    {
        readonly get => ~_groupId;
        set => _groupId = ~value;
    }

    public EntryKind Kind
    {
        readonly get => (EntryKind)_kind;
        set => _kind = (byte)value;
    }

    public readonly Fork Data => new(Stream, 0, Size);

    /// <summary>A time in nanoseconds since 1970, with 0 for none, as an inode holds it.</summary>
    public static long TimeOf(long nanoseconds) =>
        nanoseconds == 0 ? 0 : DateTime.UnixEpoch.Ticks + (nanoseconds / TimeSpan.NanosecondsPerTick);

    public readonly bool Has(InodeTraits traits) => (Traits & traits) != 0;
}

[Flags]
internal enum InodeTraits : byte
{
    None = 0,

    /// <summary>The file system marks it as compressed.</summary>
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

    /// <summary>It has a delivery, but has turned out to belong to the file system.</summary>
    Hidden = 64,
}

/// <summary>A name in a folder, keyed by the folder's identifier.</summary>
/// <param name="Target">The identifier of the inode.</param>
/// <param name="Name">The name's handle in the <see cref="NameHeap"/>.</param>
internal record struct Link(ulong Target, int Name);

/// <summary>A piece of a stream, keyed by the stream's identifier.</summary>
/// <param name="Position">Where it starts in the stream.</param>
/// <param name="Offset">Where it starts in the volume, or <see cref="ExtentSource.Hole"/>.</param>
/// <param name="Length">How many bytes it has.</param>
internal readonly record struct Run(long Position, long Offset, long Length);

/// <summary>
/// Content, as a range of a stream. Values inside tree nodes are such ranges too, and take no memory.
/// </summary>
internal readonly record struct Fork(ulong Stream, long Start, long Size)
{
    /// <summary>The stream that is the volume itself.</summary>
    public const ulong Volume = ulong.MaxValue;

    /// <summary>
    /// The stream of bytes that had to be pieced together. The start is their handle in the name heap.
    /// </summary>
    public const ulong Heap = ulong.MaxValue - 1;

    /// <summary>Sizes and positions are cut to this, so that adding two of them cannot overflow.</summary>
    public const long MaxSize = long.MaxValue / 2;

    public static long Clamp(ulong size) => (long)Math.Min(size, MaxSize);
}

/// <summary>Content beside a file's own, such as an extended attribute, keyed by the identifier of its inode.</summary>
/// <param name="Value">Its bytes.</param>
/// <param name="Label">The handle of what stands between the brackets in the name of its extra.</param>
internal readonly record struct NamedFork(Fork Value, int Label);

/// <summary>
/// One entry to deliver, keyed by <see cref="KeyOf"/>. Those with equal keys come as they were added.
/// </summary>
/// <param name="Place">The inode that it belongs to.</param>
/// <param name="Fork">For an extra, its row among the named forks; else one of the constants.</param>
internal readonly record struct Delivery(Place Place, int Fork)
{
    /// <summary>The file or folder itself.</summary>
    public const int File = -1;

    /// <summary>The data of an inode whose content lies elsewhere.</summary>
    public const int DataFork = -2;

    /// <summary>A further name of a folder, under which it is not listed again.</summary>
    public const int FolderLink = -3;

    /// <summary>The key of what comes before all data.</summary>
    public const ulong First = 0;

    /// <summary>The key of what is stored from an offset on.</summary>
    public static ulong KeyOf(long offset) => (ulong)offset + 1;

    public static long OffsetOf(ulong key) => (long)key - 1;
}

/// <summary>Where the content of a file or the target of a symlink lies.</summary>
/// <param name="Fork">The stored bytes.</param>
internal readonly record struct Content(Fork Fork)
{
    /// <summary>Decodes the stored bytes, if they are not the content itself.</summary>
    public ContentDecoder? Decoder { get; init; }

    /// <summary>The size after decoding.</summary>
    public long Size { get; init; } = Fork.Size;

    /// <summary>Why the stored bytes are delivered as they are, although they are not the content.</summary>
    public ArchiveException? Problem { get; init; }

    /// <summary>
    /// The row of the named fork that holds the bytes, and so is no extra; or -1 for the inode's data.
    /// </summary>
    public int Source { get; init; } = -1;

    /// <summary>The row of a named fork that only describes them, or -1.</summary>
    public int Descriptor { get; init; } = -1;
}
