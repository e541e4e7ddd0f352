using Archives.Formats.FileSystems.Apple.Decmpfs;
using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Apple;

/// <summary>
/// The rules that HFS+ and APFS share: names, resource forks, and files whose content lies in an attribute.
/// </summary>
internal sealed class AppleIndex(ByteSource disk, long size, IndexBudget budget) : VolumeIndex(disk, size, budget)
{
    /// <summary>The format name of Apple's volumes, and of the disks and images around them.</summary>
    public const string FormatName = "dmg";

    /// <summary>The identifier of the root folder.</summary>
    public const ulong Root = 2;

    /// <summary>The folder, which does not exist, under which the root has its name.</summary>
    public const ulong RootParent = 1;

    /// <summary>UF_COMPRESSED among an inode's BSD flags.</summary>
    public const int CompressedFlag = 0x20;

    // Both are keyed by inode. Most volumes have no rows in them.
    private readonly Table<DecmpfsHeader> _compressions = new(budget);
    private readonly Table<Roles> _roles = new(budget);
    private Table<bool>? _named;

    private static ReadOnlySpan<byte> ResourceLabel => "resource-fork"u8;

    public void AddLink(ulong folder, ReadOnlySpan<byte> name, ulong target)
    {
        if (folder != RootParent)
            Links.Add(folder, new(target, AddName([], name)));
    }

    public void AddResourceFork(ulong inode, Fork value)
    {
        if (value.Size > 0)
            Forks.Add(inode, new(value, Names.Add(ResourceLabel)));
    }

    /// <summary>Adds an extended attribute; <paramref name="inline"/> is its value if that lies inside the node.</summary>
    public void AddAttribute(ulong inode, ReadOnlySpan<byte> name, Fork value, ReadOnlySpan<byte> inline = default)
    {
        if (name.SequenceEqual("com.apple.ResourceFork"u8))
            AddResourceFork(inode, value);
        else if (value.Size > 0)
            Forks.Add(inode, new(value, AddName("xattr "u8, name)));
        if (name.SequenceEqual("com.apple.decmpfs"u8) && DecmpfsHeader.TryParse(inline, out DecmpfsHeader header))
            _compressions.Add(inode, header);
    }

    /// <summary>
    /// Each name is stored twice: in its folder, and with its inode. If damage may have cost some of the former, this
    /// runs <paramref name="readSpareNames"/>, which passes the latter to <see cref="AddSpareLink"/>.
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

    /// <summary>Lists the volume, once its trees have been read.</summary>
    public VolumeListing List()
    {
        var plan = new DeliveryPlan(this);
        plan.CompleteTables();
        FindRoles();
        return plan.List(Root);
    }

    public override Content ContentOf(int inodeRow)
    {
        ref Inode inode = ref Inodes[inodeRow];
        ulong id = Inodes.KeyAt(inodeRow);
        Roles roles = _roles.Find(id) is >= 0 and int row ? _roles[row] : Roles.None;
        if (inode.Kind == EntryKind.Symlink && roles.Symlink >= 0)
            return new(Forks[roles.Symlink].Value) { Source = roles.Symlink };

        // Some tools that copy files keep the attribute and lose the flag; an empty data fork gives such a file away.
        var stored = new Content(inode.Data);
        bool isFlagged = inode.Has(InodeTraits.Compressed);
        if (inode.Kind != EntryKind.File || (inode.Size > 0 && !isFlagged))
            return stored;
        int headerRow = roles.Decmpfs < 0 ? -1 : _compressions.Find(id);
        if (headerRow >= 0)
            return CompressedContent(_compressions[headerRow], roles, stored);
        if (!isFlagged || inode.Size > 0)
            return stored;
        const string Message = "The file is marked as compressed, but has no valid decmpfs attribute.";
        return stored with { Problem = Budget.Missing(Message) };
    }

    private Content CompressedContent(DecmpfsHeader header, Roles roles, Content stored)
    {
        bool usesResourceFork = header.IsSupported ? !header.IsInline : roles.Resource >= 0;
        if (usesResourceFork && roles.Resource < 0)
        {
            string message = $"The file's {header.Size} bytes are compressed into a resource fork, but it has none.";
            return header.Size > 0 ? stored with { Problem = Budget.Missing(message) } : stored;
        }

        int source = usesResourceFork ? roles.Resource : roles.Decmpfs;
        Fork fork = Forks[source].Value;
        bool isBareHeader = Forks[roles.Decmpfs].Value.Size == DecmpfsHeader.Length;
        var content = new Content(fork) { Source = source, Descriptor = isBareHeader ? roles.Decmpfs : -1 };
        if (!header.IsSupported)
            return content with { Problem = Damage.Unsupported(header.Description) };
        return content with
        {
            Size = header.Size,
            Decoder = (bytes, context) => new DecmpfsSource(bytes, fork.Size, header, context),
        };
    }

    private void FindRoles()
    {
        _compressions.Sort();
        for (int row = 0; row < Forks.Count; row++)
        {
            ReadOnlySpan<byte> label = Names[Forks[row].Label];
            bool isResource = label.SequenceEqual(ResourceLabel);
            bool isDecmpfs = label.SequenceEqual("xattr com.apple.decmpfs"u8);
            if (!isResource && !isDecmpfs && !label.SequenceEqual("xattr com.apple.fs.symlink"u8))
                continue;

            ulong id = Forks.KeyAt(row);
            bool hasRow = _roles.Count > 0 && _roles.KeyAt(_roles.Count - 1) == id;
            hasRow = hasRow || _roles.Add(id, Roles.None);
            if (!hasRow)
                continue;
            ref Roles roles = ref _roles[_roles.Count - 1];
            ref int slot = ref isResource ? ref roles.Resource : ref isDecmpfs ? ref roles.Decmpfs : ref roles.Symlink;
            if (slot >= 0)
                continue;
            slot = row;
            if (isDecmpfs && _compressions.Find(id) < 0)
                ReadCompression(id, Forks[row].Value);
        }

        _roles.Sort();
        _compressions.Sort();
    }

    /// <summary>Fetches the header of a decmpfs attribute that is too large for a node.</summary>
    private void ReadCompression(ulong id, Fork attribute)
    {
        if (attribute.Size < DecmpfsHeader.Length)
            return;
        Span<byte> bytes = stackalloc byte[DecmpfsHeader.Length];
        try
        {
            Open(attribute with { Size = bytes.Length }).ReadExactly(0, bytes, "a decmpfs header");
            if (DecmpfsHeader.TryParse(bytes, out DecmpfsHeader header))
                _compressions.Add(id, header);
        }
        catch (ArchiveException problem)
        {
            Budget.Report(problem);
        }
    }

    /// <summary>The rows of the named forks that can make up an inode's content, or -1.</summary>
    private struct Roles
    {
        public int Resource;
        public int Decmpfs;

        /// <summary>The target of a symlink on APFS.</summary>
        public int Symlink;

        public static Roles None => new() { Resource = -1, Decmpfs = -1, Symlink = -1 };
    }
}
