using Archives.Formats.FileSystems.Apple.Decmpfs;

namespace Archives.Formats.FileSystems.Indexing;

/// <summary>One entry to deliver.</summary>
/// <param name="Place">The inode that it belongs to.</param>
/// <param name="Fork">For an extra, its row among the named forks; else one of the constants.</param>
internal readonly record struct Delivery(Place Place, int Fork)
{
    /// <summary>The file itself.</summary>
    public const int File = -1;

    /// <summary>The data fork of an inode whose content lies elsewhere.</summary>
    public const int DataFork = -2;
}

/// <summary>Where the content of a file or the target of a symlink lies.</summary>
internal struct Content
{
    /// <summary>The stored bytes.</summary>
    public Fork Fork;

    /// <summary>How they are compressed, if they are.</summary>
    public DecmpfsHeader Compression;
    public bool IsCompressed;

    /// <summary>Why the stored bytes are delivered as they are, although the file is compressed.</summary>
    public ArchiveException? Problem;

    /// <summary>The row of the named fork that holds the bytes, or -1 for the data fork.</summary>
    public int Source;

    /// <summary>The row of a named fork that only describes them, or -1.</summary>
    public int Descriptor;
}

/// <summary>Everything in a volume that is not a folder, in the order of its bytes on the disk.</summary>
internal sealed class DeliveryPlan
{
    private readonly VolumeIndex _index;

    // Rows of the named forks that make up an inode's content, keyed by inode. Most volumes have none.
    private readonly Table<Roles> _roles;

    public DeliveryPlan(VolumeIndex index)
    {
        _index = index;
        index.Complete();
        WasDamaged = index.Budget.IsDamaged;
        _roles = new(index.Budget);
        Deliveries = new(index.Budget);
        FindRoles();
        Tree = new(index, Add);
        Tree.Build();
        Deliveries.Sort();
    }

    public FolderTree Tree { get; }

    public Table<Delivery> Deliveries { get; }

    /// <summary>Whether the trees were damaged, which explains whatever else is missing.</summary>
    public bool WasDamaged { get; }

    public Content ContentOf(int inodeRow)
    {
        ref Inode inode = ref _index.Inodes[inodeRow];
        ulong id = _index.Inodes.KeyAt(inodeRow);
        var content = new Content { Fork = inode.Data, Source = -1, Descriptor = -1 };
        Roles roles = _roles.Find(id) is >= 0 and int row ? _roles[row] : Roles.None;
        if (inode.Kind == EntryKind.Symlink && roles.Symlink >= 0)
            (content.Fork, content.Source) = (_index.Forks[roles.Symlink].Value, roles.Symlink);

        // Some tools that copy files keep the attribute and lose the flag; an empty data fork gives such a file away.
        bool isFlagged = inode.Has(InodeTraits.Compressed);
        if (inode.Kind != EntryKind.File || (inode.Size > 0 && !isFlagged))
            return content;
        if (roles.Decmpfs < 0 || _index.Compressions.Find(id) is not (>= 0 and int headerRow))
        {
            if (isFlagged && inode.Size == 0)
                content.Problem = _index.Budget.Missing("The file is marked as compressed, but has no valid decmpfs attribute.");
            return content;
        }

        DecmpfsHeader header = _index.Compressions[headerRow];
        bool usesResourceFork = header.IsSupported ? !header.IsInline : roles.Resource >= 0;
        if (usesResourceFork && roles.Resource < 0)
        {
            if (header.Size > 0)
                content.Problem = _index.Budget.Missing($"The file's {header.Size} bytes are compressed into a resource fork, but it has none.");
            return content;
        }

        content.Source = usesResourceFork ? roles.Resource : roles.Decmpfs;
        content.Fork = _index.Forks[content.Source].Value;
        if (!header.IsSupported)
            content.Problem = Damage.Unsupported(header.Description);
        else
            (content.Compression, content.IsCompressed) = (header, true);
        if (_index.Forks[roles.Decmpfs].Value.Size == DecmpfsHeader.Length)
            content.Descriptor = roles.Decmpfs;
        return content;
    }

    private void FindRoles()
    {
        for (int row = 0; row < _index.Forks.Count; row++)
        {
            ulong id = _index.Forks.KeyAt(row);
            NamedFork fork = _index.Forks[row];
            if (fork.Role == ForkRole.Attribute || ((_roles.Count == 0 || _roles.KeyAt(_roles.Count - 1) != id) && !_roles.Add(id, Roles.None)))
                continue;
            ref Roles roles = ref _roles[_roles.Count - 1];
            ref int slot = ref fork.Role == ForkRole.Resource ? ref roles.Resource : ref fork.Role == ForkRole.Symlink ? ref roles.Symlink : ref roles.Decmpfs;
            if (slot >= 0)
                continue;
            slot = row;
            if (fork.Role == ForkRole.Decmpfs && _index.Compressions.Find(id) < 0)
                ReadCompression(id, fork.Value);
        }

        _roles.Sort();
        _index.Compressions.Sort();
    }

    /// <summary>Fetches the header of a decmpfs attribute that is too large for a node.</summary>
    private void ReadCompression(ulong id, Fork attribute)
    {
        if (attribute.Size < DecmpfsHeader.Length)
            return;
        Span<byte> bytes = stackalloc byte[DecmpfsHeader.Length];
        try
        {
            using Stream stream = _index.Streams.Open(attribute with { Size = bytes.Length });
            stream.ReadAt(0, bytes, "a decmpfs header");
            if (DecmpfsHeader.TryParse(bytes, out DecmpfsHeader header))
                _index.Compressions.Add(id, header);
        }
        catch (ArchiveException problem)
        {
            _index.Budget.Report(problem);
        }
    }

    private void Add(Place place, bool isFirst)
    {
        Inode inode = _index.Inodes[place.Inode];
        Content content = ContentOf(place.Inode);
        bool hasContent = inode.Kind is EntryKind.File or EntryKind.Symlink;
        if (Tree.IsUnlisted(place.Folder) ? isFirst && hasContent && content.Fork.Size > 0 : inode.Kind != EntryKind.Directory && !inode.Has(InodeTraits.Lost))
            Add(content.Fork, new(place, Delivery.File));

        // Extras come once, under the inode's first name.
        if (!isFirst)
            return;
        if (inode.Size > 0 && (content.Source >= 0 || !hasContent))
            Add(inode.Data, new(place, Delivery.DataFork));
        (int first, int end) = _index.Forks.FindAll(_index.Inodes.KeyAt(place.Inode));
        for (int row = first; row < end; row++)
        {
            if (row != content.Source && row != content.Descriptor)
                Add(_index.Forks[row].Value, new(place, row));
        }
    }

    private void Add(Fork fork, Delivery delivery) => Deliveries.Add(_index.Streams.OffsetOf(fork), delivery);

    private struct Roles
    {
        public int Resource;
        public int Decmpfs;
        public int Symlink;

        public static Roles None => new() { Resource = -1, Decmpfs = -1, Symlink = -1 };
    }
}
