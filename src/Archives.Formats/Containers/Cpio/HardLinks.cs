namespace Archives.Formats.Containers.Cpio;

/// <summary>
/// Joins the names of one inode. newc stores the content with one of them, usually the last, and gives the others a size of 0.
/// Those wait here for it, so that a link always comes after the file that it names.
/// </summary>
/// <param name="ready">Where entries go when they need wait no longer.</param>
/// <param name="budget">How many bytes of names may be remembered. Past it, further names pass as the empty files that they appear to be.</param>
internal sealed class HardLinks(Queue<EntryInfo> ready, long budget)
{
    private const int EntryMemory = 256;

    private readonly Dictionary<(ulong Device, ulong Inode), Group> _groups = [];
    private readonly List<Group> _inOrder = [];
    private long _held;

    /// <summary>Notes a file that has several links.</summary>
    /// <returns>Whether the file is to be delivered now, as it is.</returns>
    public bool Add(in CpioHeader header, EntryInfo file)
    {
        long cost = EntryMemory + (3L * file.RawName.Length);
        bool fits = _held + cost <= budget;
        if (!_groups.TryGetValue((header.Device, header.Inode), out Group? group))
        {
            if (!fits || (header.Size == 0 && !header.MayDeferContent))
                return true;
            _groups.Add((header.Device, header.Inode), group = new Group());
            _inOrder.Add(group);
        }

        if (header.Size > 0)
        {
            _held += cost;
            Release(group, file.Name);
            return true;
        }

        if (group.Target is not null)
        {
            ready.Enqueue(LinkTo(group.Target, file));
            return false;
        }

        if (fits)
        {
            _held += cost;
            group.Waiting.Add(file);
        }

        return !fits;
    }

    /// <summary>Ends an archive: names whose content never came belong to an empty file.</summary>
    public void Flush()
    {
        foreach (Group group in _inOrder)
        {
            if (group.Waiting is not [EntryInfo first, ..])
                continue;
            ready.Enqueue(first);
            group.Waiting.RemoveAt(0);
            Release(group, first.Name);
        }

        _groups.Clear();
        _groups.TrimExcess();
        _inOrder.Clear();
        _held = 0;
    }

    private static EntryInfo LinkTo(string target, EntryInfo file) => file with { Kind = EntryKind.Hardlink, LinkTarget = target, Size = null };

    private void Release(Group group, string target)
    {
        group.Target = target;
        foreach (EntryInfo name in group.Waiting)
            ready.Enqueue(LinkTo(target, name));
        group.Waiting.Clear();
    }

    private sealed class Group
    {
        public string? Target { get; set; }

        public List<EntryInfo> Waiting { get; } = [];
    }
}
