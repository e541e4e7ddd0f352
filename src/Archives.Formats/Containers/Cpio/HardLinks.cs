namespace Archives.Formats.Containers.Cpio;

/// <summary>
/// Joins the names of one inode. newc stores the content with one of them, usually the last, and gives the others a
/// size of 0. Those wait here for it, so that a link always comes after the file that it names.
/// </summary>
/// <param name="ready">Where entries go when they need wait no longer.</param>
/// <param name="context">Leases the memory for the names.</param>
internal sealed class HardLinks(Queue<EntryInfo> ready, FormatContext context)
{
    private const int EntryMemory = 256;

    private readonly Dictionary<(ulong Device, ulong Inode), Group> _groups = [];

    // Groups that have had as many names as their link count. That count may be wrong, so they stay while there is
    // room.
    private readonly Queue<(ulong Device, ulong Inode)> _complete = new();
    private readonly MemoryLease _lease = context.LeaseMemory();
    private long _groupsMet;
    private bool _hasLostNames;
    private bool _hasReportedLoss;

    /// <summary>Notes a file that has several links.</summary>
    /// <returns>Whether the file is to be delivered now, as it is.</returns>
    public bool Add(in CpioHeader header, EntryInfo file)
    {
        (ulong, ulong) inode = (header.Device, header.Inode);
        long memory = EntryMemory + (3L * file.RawName.Length);
        if (header.Size == 0 && _groups.GetValueOrDefault(inode) is { Target: { } target } known)
        {
            ready.Enqueue(LinkTo(target, file));
            CountName(inode, known, header.Links);
            return false;
        }

        bool isKept = (header.Size > 0 || header.MayDeferContent) && TryLease(memory);
        if (header.Size == 0 && _hasLostNames)
            ReportLoss(file);
        if (!_groups.TryGetValue(inode, out Group? group))
        {
            if (!isKept)
                return true;
            group = new Group(_groupsMet++);
            _groups.Add(inode, group);
        }

        group.Memory += isKept ? memory : 0;
        if (header.Size > 0)
            Release(group, file.Name);
        else if (isKept)
            group.Waiting.Add(file);
        CountName(inode, group, header.Links);
        return header.Size > 0 || !isKept;
    }

    /// <summary>Ends an archive: names whose content never came belong to an empty file.</summary>
    public void Flush()
    {
        foreach (Group group in _groups.Values.Where(group => group.Waiting.Count > 0).OrderBy(group => group.Number))
        {
            EntryInfo first = group.Waiting[0];
            ready.Enqueue(first);
            group.Waiting.RemoveAt(0);
            Release(group, first.Name);
        }

        _groups.Clear();
        _groups.TrimExcess();
        _complete.Clear();
        _lease.TryResize(0);
        _hasLostNames = false;
    }

    private static EntryInfo LinkTo(string target, EntryInfo file) => file with
    {
        Kind = EntryKind.Hardlink,
        LinkTarget = target,
        Size = null,
        StoredSize = null,
        Method = null,
        Checksum = null,
    };

    private bool TryLease(long memory)
    {
        while (!_lease.TryGrow(memory))
        {
            if (!_complete.TryDequeue(out (ulong, ulong) inode))
            {
                _hasLostNames = true;
                return false;
            }

            _groups.Remove(inode, out Group? forgotten);
            _lease.TryResize(_lease.Size - forgotten!.Memory);
        }

        return true;
    }

    private void CountName((ulong, ulong) inode, Group group, long links)
    {
        group.Names++;
        if (group.IsComplete || group.Names < links || group.Target is null)
            return;
        group.IsComplete = true;
        _complete.Enqueue(inode);
    }

    private void ReportLoss(EntryInfo file)
    {
        if (_hasReportedLoss)
            return;
        _hasReportedLoss = true;
        const string Message = "There are too many hard links to remember, so this one and later ones may appear as "
            + "empty files. Their content is delivered under another name. Raise MaxBuffer (--max-buffer).";
        context.Report(new ArchiveException(ProblemCode.LimitExceeded, Message), file.Name);
    }

    private void Release(Group group, string target)
    {
        group.Target = target;
        foreach (EntryInfo name in group.Waiting)
            ready.Enqueue(LinkTo(target, name));
        group.Waiting.Clear();
    }

    private sealed class Group(long number)
    {
        /// <summary>Its place in the order of the archive.</summary>
        public long Number => number;

        public long Names { get; set; }

        public long Memory { get; set; }

        public bool IsComplete { get; set; }

        public string? Target { get; set; }

        public List<EntryInfo> Waiting { get; } = [];
    }
}
