using Archives.Formats.FileSystems.Apple.Decmpfs;

namespace Archives.Formats.FileSystems.Indexing;

/// <summary>What the trees of an HFS+ or APFS volume say about its files, in the terms that the two share.</summary>
internal sealed class VolumeIndex
{
    /// <summary>The identifier of the root folder, in both file systems.</summary>
    public const ulong Root = 2;

    /// <summary>The folder, which does not exist, under which the root has its name.</summary>
    public const ulong RootParent = 1;

    /// <summary>UF_COMPRESSED among an inode's BSD flags.</summary>
    public const int CompressedFlag = 0x20;

    private Table<bool>? _named;

    public VolumeIndex(Stream disk, long size, FormatContext context)
    {
        Budget = new(context) { HoldsBack = true };
        Streams = new(disk, size, Budget);
        Names = new(Budget);
        Inodes = new(Budget);
        Links = new(Budget);
        Forks = new(Budget);
        Compressions = new(Budget);
    }

    public IndexBudget Budget { get; }

    public StreamMap Streams { get; }

    public NameHeap Names { get; }

    public Table<Inode> Inodes { get; }

    public Table<Link> Links { get; }

    public Table<NamedFork> Forks { get; }

    /// <summary>The headers of the decmpfs attributes that lie inside nodes, keyed by inode.</summary>
    public Table<DecmpfsHeader> Compressions { get; }

    public void AddLink(ulong folder, ReadOnlySpan<byte> name, ulong target)
    {
        if (folder != RootParent)
            Links.Add(folder, new(target, Names.Add(name)));
    }

    /// <summary>Adds an extended attribute; <paramref name="inline"/> is its value if that lies inside the node.</summary>
    public void AddAttribute(ulong inode, ReadOnlySpan<byte> name, Fork value, ReadOnlySpan<byte> inline = default)
    {
        if (value.Size == 0)
            return;
        ForkRole role = name.SequenceEqual("com.apple.ResourceFork"u8) ? ForkRole.Resource
            : name.SequenceEqual("com.apple.decmpfs"u8) ? ForkRole.Decmpfs
            : name.SequenceEqual("com.apple.fs.symlink"u8) ? ForkRole.Symlink
            : ForkRole.Attribute;
        Forks.Add(inode, new(value, Names.Add(name), role));
        if (role == ForkRole.Decmpfs && DecmpfsHeader.TryParse(inline, out DecmpfsHeader header))
            Compressions.Add(inode, header);
    }

    /// <summary>
    /// Both file systems store each name twice: in its folder, and with its inode. If damage may have cost some of the former,
    /// this runs <paramref name="readSpareNames"/>, which passes the latter to <see cref="AddSpareLink"/>.
    /// </summary>
    public void RecoverNames(Action readSpareNames)
    {
        if (!Budget.IsDamaged || Budget.IsSpent)
            return;
        _named = new(Budget);
        for (int row = 0; row < Links.Count; row++)
            _named.Add(Links[row].Target, true);
        _named.Sort();
        Budget.IsMuted = true;
        readSpareNames();
        Budget.IsMuted = false;
        _named = null;
    }

    public void AddSpareLink(ulong folder, ReadOnlySpan<byte> name, ulong target)
    {
        if (_named?.Find(target) < 0)
            AddLink(folder, name, target);
    }

    /// <summary>Makes the tables ready for searching, once the trees have been read. If they gave nothing, it throws the cause.</summary>
    public void Complete()
    {
        (Budget.IsListing, Budget.HoldsBack) = (true, false);
        if (Inodes.Count + Forks.Count == 0 && !Budget.IsSpent)
            throw Budget.HeldBack ?? Damage.Corrupt("The volume has not even a root folder.");
        if (Budget.HeldBack is { } problem)
            Budget.Context.Report(problem);

        Streams.Sort();
        Streams.CheckDiskLength();
        Inodes.Sort();
        Links.Sort();
        Forks.Sort();
        Compressions.Sort();
        for (int row = 1; row < Inodes.Count; row++)
        {
            if (Inodes.KeyAt(row) == Inodes.KeyAt(row - 1))
                Budget.Report(Damage.Corrupt($"Two files have the identifier {Inodes.KeyAt(row)}."));
        }

        // A folder whose own record is lost still leads to its files.
        for (int row = 0; row < Links.Count; row++)
        {
            ulong folder = Links.KeyAt(row);
            if ((row == 0 || folder != Links.KeyAt(row - 1)) && Inodes.Find(folder) < 0)
                Inodes.Add(folder, new() { Kind = EntryKind.Directory });
        }

        Inodes.Sort();

        // The attributes of a lost file are still content.
        for (int row = 0; row < Forks.Count && Budget.IsDamaged; row++)
        {
            ulong owner = Forks.KeyAt(row);
            if ((row == 0 || owner != Forks.KeyAt(row - 1)) && Inodes.Find(owner) < 0)
                Inodes.Add(owner, new() { Kind = EntryKind.Special, Traits = InodeTraits.Lost });
        }

        Inodes.Sort();
    }
}
