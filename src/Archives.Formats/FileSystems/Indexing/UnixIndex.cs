namespace Archives.Formats.FileSystems.Indexing;

/// <summary>
/// The index of a volume in which each inode has one stream under its own number, and names are plain bytes.
/// </summary>
internal sealed class UnixIndex(ByteSource disk, long size, IndexBudget budget) : VolumeIndex(disk, size, budget)
{
    private readonly Table<Refusal> _refusals = new(budget);

    /// <summary>A time as an inode holds it.</summary>
    public static long TimeOf(long seconds, long nanoseconds) => Times.FromUnix(seconds, nanoseconds)?.UtcTicks ?? 0;

    public void AddLink(ulong folder, ReadOnlySpan<byte> name, ulong target)
    {
        if (!name.SequenceEqual("."u8) && !name.SequenceEqual(".."u8))
            Links.Add(folder, new(target, AddName([], name)));
    }

    /// <summary>Adds an extended attribute, whose namespace is a prefix such as <c>user.</c>.</summary>
    public void AddAttribute(ulong inode, ReadOnlySpan<byte> space, ReadOnlySpan<byte> name, Fork value)
    {
        if (value.Size > 0)
            Forks.Add(inode, new(value, AddName([.. "xattr "u8, .. space], name)));
    }

    /// <summary>Says that a file's stored bytes are not its content, so that opening it fails.</summary>
    /// <param name="inode">The file.</param>
    /// <param name="code">The code of the problem.</param>
    /// <param name="message">A constant, since its memory is not leased.</param>
    public void Refuse(ulong inode, ProblemCode code, string message) => _refusals.Add(inode, new(code, message));

    /// <summary>Reports changes that wait in a journal, and delivers that as an extra of the root.</summary>
    public void AddPendingJournal(ulong root, Fork journal)
    {
        const string Message = "The journal may hold changes that are not replayed, so files may be old or missing.";
        Budget.Report(new(ProblemCode.Unsupported, Message));
        if (journal.Size > 0)
            Forks.Add(root, new(journal, Names.Add("journal"u8)));
    }

    public override Content ContentOf(int inodeRow)
    {
        ref Inode inode = ref Inodes[inodeRow];
        int row = _refusals.Find(Inodes.KeyAt(inodeRow));
        if (row < 0)
            return new(inode.Data);
        (ProblemCode code, string message) = _refusals[row];
        return inode.Kind == EntryKind.Symlink
            ? new(default) { Problem = new(code, message) }
            : new(inode.Data) { Decoder = (_, _) => throw new ArchiveException(code, message) };
    }

    /// <summary>Lists the volume, once its inodes and folders have been read.</summary>
    public VolumeListing List(ulong root)
    {
        Streams.GapsAreHoles = !Budget.IsSpent;
        _refusals.Sort();
        var plan = new DeliveryPlan(this);
        plan.CompleteTables();
        return plan.List(root);
    }

    private readonly record struct Refusal(ProblemCode Code, string Message);
}
