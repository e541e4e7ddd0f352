namespace Archives.Formats.FileSystems.Indexing;

/// <summary>Describes the deliveries of an index, in their order.</summary>
internal sealed class VolumeListing(VolumeIndex index) : IListing
{
    // No system allows more. A symlink with more is a file in disguise.
    private const int MaxLinkTarget = 4096;

    private readonly Owners _owners = new(index.Budget.Context);

    /// <summary>Whether damage has been reported that explains why no path leads to some files.</summary>
    public bool ExpectsUnlistedFiles { get; init; }

    private MountPoint Mount => index.Budget.Mount;

    public IEnumerable<VolumeEntry> Entries()
    {
        index.Deliveries.Sort();
        for (int row = 0; row < index.Deliveries.Count; row++)
        {
            Delivery delivery = index.Deliveries[row];
            if (index.Inodes[delivery.Place.Inode].Has(InodeTraits.Hidden))
                continue;
            long offset = Delivery.OffsetOf(index.Deliveries.KeyAt(row));
            yield return delivery.Fork switch
            {
                Delivery.File => DescribeFile(delivery, offset),
                Delivery.FolderLink => DescribeFolderLink(delivery),
                _ => DescribeExtra(delivery, offset),
            };
        }
    }

    private static DateTimeOffset? Time(long ticks) => ticks == 0 ? null : new(ticks, TimeSpan.Zero);

    private VolumeEntry DescribeFolderLink(Delivery delivery)
    {
        EntryInfo info = Describe(index.Folders.PathOf(delivery.Place), EntryKind.Hardlink, delivery, default);
        Folder first = index.Folders[index.Inodes[delivery.Place.Inode].FirstFolder];
        return new(info with { LinkTarget = index.Folders.PathOf(first.Place) });
    }

    private VolumeEntry DescribeFile(Delivery delivery, long offset)
    {
        Place place = delivery.Place;
        Content content = index.ContentOf(place.Inode);
        string name = index.Folders.PathOf(place);
        EntryKind kind = index.Inodes[place.Inode].Kind;
        bool isUnlisted = index.Folders.IsUnlisted(place.Folder);
        if (kind == EntryKind.Symlink && content.Fork.Size > MaxLinkTarget)
            kind = EntryKind.File;
        EntryInfo info = isUnlisted
            ? Describe($"[unlisted] {name}", EntryKind.Extra, delivery, content)
            : Describe(name, kind, delivery, content);

        if (isUnlisted && !ExpectsUnlistedFiles)
        {
            string message = $"No path from the root leads to inode {index.Inodes.KeyAt(place.Inode)}.";
            Mount.Report(new(ProblemCode.UnlistedEntry, message), info);
        }

        if (content.Problem is { } problem)
            Mount.Report(problem, info);
        if (info.Kind == EntryKind.Symlink)
            info = info with { LinkTarget = ReadLinkTarget(content.Fork, info) };
        return Locate(info, content, offset);
    }

    private VolumeEntry DescribeExtra(Delivery delivery, long offset)
    {
        bool isDataFork = delivery.Fork == Delivery.DataFork;
        var content =
            new Content(isDataFork ? index.Inodes[delivery.Place.Inode].Data : index.Forks[delivery.Fork].Value);
        string label = isDataFork ? "data-fork" : index.Names.Text(index.Forks[delivery.Fork].Label);
        string name = ExtraName.Of($"[{label}]", index.Folders.PathOf(delivery.Place));
        return Locate(Describe(name, EntryKind.Extra, delivery, content), content, offset);
    }

    private EntryInfo Describe(string name, EntryKind kind, Delivery delivery, Content content)
    {
        ref Inode inode = ref index.Inodes[delivery.Place.Inode];
        bool hasContent = kind is EntryKind.File or EntryKind.Extra;
        var info = new EntryInfo(name, kind)
        {
            Size = hasContent ? content.Size : null,
            Created = Time(inode.Created),
            Modified = Time(inode.Modified),
            Accessed = Time(inode.Accessed),
            Mode = inode.Mode == 0 || kind == EntryKind.Extra ? null : UnixMode.Permissions(inode.Mode),
            Owner = kind == EntryKind.Extra ? null : _owners.User(inode.UserId),
            Group = kind == EntryKind.Extra ? null : _owners.Group(inode.GroupId),
        };
        return index.Refine(info, delivery);
    }

    private VolumeEntry Locate(EntryInfo info, Content content, long offset)
    {
        if (info.Kind is not (EntryKind.File or EntryKind.Extra))
            return new(info) { Offset = offset };
        StoredContent stored = index.Streams.Locate(content.Fork);
        if (content.Problem is not null)
            stored = stored with { IsUndecoded = true };
        if (content.Decoder is not null)
            return new(info, stored with { Decoder = content.Decoder }) { Offset = offset };

        long holes = 0;
        foreach (Extent run in stored.Extents)
            holes += run.Offset == ExtentSource.Hole ? run.Length : 0;
        return new(holes == 0 ? info : info with { Holes = holes }, stored) { Offset = offset };
    }

    private string? ReadLinkTarget(Fork fork, EntryInfo link)
    {
        Span<byte> target = stackalloc byte[(int)fork.Size];
        try
        {
            index.Open(fork).ReadExactly(0, target, "a symlink's target");
            return Mount.Context.DecodeName(target.TrimEnd((byte)0));
        }
        catch (ArchiveException problem)
        {
            Mount.Report(problem, link);
            return null;
        }
    }
}
