using System.Text;
using System.Text.Unicode;

namespace Archives.Formats.FileSystems.Indexing;

/// <summary>
/// What a volume says about its files, in terms that all file systems share. It holds names and places within a lease.
/// </summary>
/// <remarks>
/// A file system whose records come in any order fills the inodes and links, and lets <see cref="DeliveryPlan"/> find
/// the paths. One that is read from its root down can add its folders and deliveries as it goes. Either way,
/// <see cref="VolumeListing"/> then gives the entries.
/// </remarks>
internal class VolumeIndex
{
    // APFS allows the longest names.
    private const int MaxNameLength = 1023;

    /// <param name="disk">The volume's bytes.</param>
    /// <param name="size">The size that the volume gives itself. The disk may have less.</param>
    /// <param name="budget">Pays for the index.</param>
    public VolumeIndex(ByteSource disk, long size, IndexBudget budget)
    {
        Disk = disk;
        Budget = budget;
        Names = new(budget);
        Streams = new(disk, size, Names, budget);
        Inodes = new(budget);
        Links = new(budget);
        Forks = new(budget);
        Folders = new(Names, budget);
        Deliveries = new(budget);
    }

    public ByteSource Disk { get; }

    public IndexBudget Budget { get; }

    public StreamMap Streams { get; }

    public NameHeap Names { get; }

    public Table<Inode> Inodes { get; }

    public Table<Link> Links { get; }

    public Table<NamedFork> Forks { get; }

    public FolderPaths Folders { get; }

    public Table<Delivery> Deliveries { get; }

    /// <summary>
    /// The content of a file or the target of a symlink. By default it is the inode's data, as stored.
    /// </summary>
    public virtual Content ContentOf(int inodeRow) => new(Inodes[inodeRow].Data);

    /// <summary>Adds to an entry what only this file system knows.</summary>
    public virtual EntryInfo Refine(EntryInfo entry, Delivery delivery) => entry;

    /// <summary>Opens a fork as it is stored.</summary>
    public ByteSource Open(Fork fork) => Streams.Locate(fork).Open(Disk, Budget.Context);

    /// <summary>Stores a name behind a prefix. A slash becomes a colon, so that a name cannot pose as a path.</summary>
    protected int AddName(ReadOnlySpan<byte> prefix, ReadOnlySpan<byte> name)
    {
        name = name[..Math.Min(name.Length, MaxNameLength)];
        if (!Utf8.IsValid(name))
            name = Encoding.UTF8.GetBytes(Budget.Context.DecodeName(name));
        Span<byte> whole = stackalloc byte[prefix.Length + name.Length];
        prefix.CopyTo(whole);
        name.Replace(whole[prefix.Length..], (byte)'/', (byte)':');
        return Names.Add(whole);
    }
}
