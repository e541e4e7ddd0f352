using Archives.Formats.FileSystems.Apple.Decmpfs;

namespace Archives.Formats.FileSystems.Indexing;

/// <summary>The entries of an HFS+ or APFS volume: its folders, then everything else in the order of the disk.</summary>
/// <param name="readIndex">Reads the volume's trees. Null stands for a volume that has said why it gives nothing.</param>
/// <param name="context">Hears of problems.</param>
internal sealed class VolumeReader(Func<VolumeIndex?> readIndex, FormatContext context) : ContainerReader
{
    // Four times what macOS allows. A symlink with more is a file in disguise.
    private const int MaxLinkTarget = 4096;
    private const long NanosecondsPerSecond = 1_000_000_000;

    private bool _started;
    private VolumeIndex? _index;
    private DeliveryPlan? _plan;
    private int _nextFolder;
    private int _nextDelivery;
    private Content _current;

    private VolumeIndex Index => _index!;

    private DeliveryPlan Plan => _plan!;

    public override EntryInfo? Next()
    {
        if (!_started)
        {
            _started = true;
            _index = readIndex();
            _plan = _index is null ? null : new(_index);
        }

        if (_plan is null)
            return null;
        while (_nextFolder < _plan.Tree.Folders.Count)
        {
            if (_plan.Tree.Folders[_nextFolder++] is { IsUnlisted: false } folder)
                return DescribeFolder(folder);
        }

        if (_nextDelivery == _plan.Deliveries.Count)
            return null;
        Delivery delivery = _plan.Deliveries[_nextDelivery++];
        return delivery.Fork == Delivery.File ? DescribeFile(delivery.Place) : DescribeExtra(delivery);
    }

    public override Stream Open() => _current.IsCompressed
        ? new DecmpfsStream(Index.Streams.Open(_current.Fork), _current.Fork.Size, _current.Compression, context.Options)
        : Index.Streams.Open(_current.Fork);

    public override Stream OpenWithoutHoles() => Index.Streams.Open(_current.Fork, withHoles: false);

    private static DateTimeOffset? Time(long nanoseconds) =>
        nanoseconds == 0 ? null : Times.FromUnix(nanoseconds / NanosecondsPerSecond, nanoseconds % NanosecondsPerSecond);

    private EntryInfo DescribeFolder(Folder folder) => folder.SameAs < 0
        ? Describe(Plan.Tree.PathOf(folder.Place), EntryKind.Directory, folder.Place)
        : Describe(Plan.Tree.PathOf(folder.Place), EntryKind.Hardlink, folder.Place, Plan.Tree.PathOf(Plan.Tree.Folders[folder.SameAs].Place));

    private EntryInfo DescribeFile(Place place)
    {
        _current = Plan.ContentOf(place.Inode);
        string name = Plan.Tree.PathOf(place);
        EntryKind kind = Index.Inodes[place.Inode].Kind;
        if (Plan.Tree.IsUnlisted(place.Folder))
        {
            (name, kind) = ($"[unlisted] {name}", EntryKind.Extra);
            if (!Plan.WasDamaged)
                context.Report(new(ProblemCode.UnlistedEntry, $"No path from the root leads to inode {Index.Inodes.KeyAt(place.Inode)}."), name);
        }

        if (_current.Problem is { } problem)
            context.Report(problem, name);
        if (kind == EntryKind.Symlink && _current.Fork.Size > MaxLinkTarget)
            kind = EntryKind.File;
        return Describe(name, kind, place, kind == EntryKind.Symlink ? ReadLinkTarget(name) : null);
    }

    private EntryInfo DescribeExtra(Delivery delivery)
    {
        string path = Plan.Tree.PathOf(delivery.Place);
        if (delivery.Fork == Delivery.DataFork)
        {
            _current = new() { Fork = Index.Inodes[delivery.Place.Inode].Data };
            return Describe(ExtraName.Of("[data-fork]", path), EntryKind.Extra, delivery.Place);
        }

        NamedFork fork = Index.Forks[delivery.Fork];
        _current = new() { Fork = fork.Value };
        string label = fork.Role == ForkRole.Resource ? "[resource-fork]" : $"[xattr {Index.Names.Text(fork.Name)}]";
        return Describe(ExtraName.Of(label, path), EntryKind.Extra, delivery.Place);
    }

    private EntryInfo Describe(string name, EntryKind kind, Place place, string? linkTarget = null)
    {
        ref Inode inode = ref Index.Inodes[place.Inode];
        bool hasContent = kind is EntryKind.File or EntryKind.Extra;
        return new(name, kind)
        {
            Size = !hasContent ? null : _current.IsCompressed ? _current.Compression.Size : _current.Fork.Size,
            Holes = hasContent && !_current.IsCompressed ? Index.Streams.CountHoles(_current.Fork) : 0,
            Created = Time(inode.Created),
            Modified = Time(inode.Modified),
            Accessed = Time(inode.Accessed),
            Mode = inode.Mode == 0 || kind == EntryKind.Extra ? null : UnixMode.Permissions(inode.Mode),
            LinkTarget = linkTarget,
        };
    }

    private string? ReadLinkTarget(string name)
    {
        Span<byte> target = stackalloc byte[(int)_current.Fork.Size];
        try
        {
            using Stream stream = Index.Streams.Open(_current.Fork);
            stream.ReadAt(0, target, "a symlink's target");
            return context.DecodeName(target.TrimEnd((byte)0));
        }
        catch (ArchiveException problem)
        {
            context.Report(problem, name);
            return null;
        }
    }
}
