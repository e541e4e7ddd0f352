using System.Text;
using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Ntfs;

/// <summary>
/// Says what the content of a file is where that is not its stored data: links, compression, encryption.
/// </summary>
internal sealed class NtfsIndex : VolumeIndex
{
    /// <summary>The stream of an inode for which no data attribute has been found.</summary>
    public const ulong NoData = 0;

    private const string ReparseLabel = "reparse-point";
    private const string WofLabel = "stream WofCompressedData";
    private const int BytesPerProblem = 512;

    private readonly Table<Reparsed> _reparsed;
    private readonly Dictionary<ulong, ArchiveException> _problems = [];

    public NtfsIndex(ByteSource disk, Geometry geometry, Mft mft, IndexBudget budget)
        : base(disk, geometry.Size, budget)
    {
        Values = new(this, mft, geometry.ClusterSize);
        _reparsed = new(budget);
    }

    public NtfsStreams Values { get; }

    /// <summary>The entry that the listing has described last, which is the one that it yields next.</summary>
    private Delivery Current { get; set; }

    /// <summary>What the extra for an attribute's value is called, or null if the value is not delivered.</summary>
    public static string? LabelOf(RecordAttribute attribute) => attribute.Type switch
    {
        AttributeType.Data => $"stream {attribute.Name}",
        AttributeType.ReparsePoint => ReparseLabel,
        AttributeType.ExtendedAttributes => "attributes",
        _ => null,
    };

    /// <summary>
    /// Reports damage in a record: at once, since its names may be lost, and again with each of them.
    /// </summary>
    public void Fail(ulong file, ArchiveException problem)
    {
        Budget.Report(problem);
        if (Budget.TryTake(BytesPerProblem))
            _problems[file] = problem;
    }

    /// <summary>Looks at the reparse points, once the tables are complete.</summary>
    public void ReadReparsePoints()
    {
        byte[] label = Encoding.UTF8.GetBytes(ReparseLabel);
        using var buffer = new PooledBuffer<byte>(ReparsePoint.MaxSize);
        for (int row = 0; row < Forks.Count; row++)
        {
            ulong file = Forks.KeyAt(row);
            bool isRepeat = _reparsed.Count > 0 && _reparsed.KeyAt(_reparsed.Count - 1) == file;
            int inode = Names[Forks[row].Label].SequenceEqual(label) && !isRepeat ? Inodes.Find(file) : -1;
            if (inode < 0 || file == FileRecord.Root)
                continue;
            Span<byte> value = Open(Forks[row].Value).ReadPart(0, buffer.Array.AsSpan(0, ReparsePoint.MaxSize), out _);
            Budget.ChargeParsing(value.Length);
            AddReparsePoint(file, ref Inodes[inode], row, new(value));
        }

        _reparsed.Sort();
    }

    public IListing List(DeliveryPlan plan) => new Listing(this, plan.List(FileRecord.Root));

    public override Content ContentOf(int inodeRow)
    {
        ref Inode inode = ref Inodes[inodeRow];
        ulong file = Inodes.KeyAt(inodeRow);
        Reparsed? point = FindReparsed(file);
        ArchiveException? problem = _problems.GetValueOrDefault(file);
        if (inode is { Kind: EntryKind.File, Stream: NoData } && point is null)
            problem ??= Budget.Missing("The file has no data attribute.");
        if (point is not { Source: >= 0 } reparsed)
            return new(inode.Data) { Problem = problem };

        var content = new Content(reparsed.Stored) { Source = reparsed.Source, Problem = problem };
        return reparsed.Wof is { } wof
            ? content with { Size = wof.Size, Descriptor = reparsed.Row, Decoder = wof.Open }
            : content;
    }

    public override EntryInfo Refine(EntryInfo entry, Delivery delivery)
    {
        Current = delivery;
        return entry;
    }

    /// <summary>The bytes up to the first hole, and then the reason why there are no more.</summary>
    private static StoredContent UpToHole(StoredContent stored, ArchiveException reason)
    {
        Extent[] runs = [.. stored.Extents.TakeWhile(run => run.Offset != ExtentSource.Hole)];
        return new(runs, runs.Sum(run => run.Length)) { Problem = reason };
    }

    private Reparsed? FindReparsed(ulong file) => _reparsed.Find(file) is >= 0 and int row ? _reparsed[row] : null;

    private void AddReparsePoint(ulong file, ref Inode inode, int row, ReparsePoint point)
    {
        var reparsed = new Reparsed(point.Tag, row, Source: -1, default, null);
        if (point.Target is { IsEmpty: false } target)
        {
            inode.Kind = EntryKind.Symlink;
            reparsed = reparsed with { Source = row, Stored = new(Fork.Heap, Names.Add(target), target.Length) };
        }
        else if (point.WofAlgorithm is uint algorithm && FindWofStream(file) is int source)
        {
            // The file's own data is one hole, and only states the size.
            Fork stored = Forks[source].Value;
            var wof = new WofFile(algorithm, inode.Size, stored.Size);
            reparsed = reparsed with { Source = source, Stored = stored, Wof = wof };
            inode.Size = 0;
        }

        _reparsed.Add(file, reparsed);
    }

    private int? FindWofStream(ulong file)
    {
        (int first, int end) = Forks.FindAll(file);
        for (int row = first; row < end; row++)
        {
            if (Names.Text(Forks[row].Label) == WofLabel)
                return row;
        }

        return null;
    }

    /// <summary>
    /// Applies to the current entry how its value is stored, which may differ between a file's streams.
    /// </summary>
    private VolumeEntry Decode(VolumeEntry entry)
    {
        if (entry.Content is not { Decoder: null } stored)
            return entry;
        bool isOwnData = Current.Fork < 0;
        ulong stream = isOwnData ? Inodes[Current.Place.Inode].Stream : Forks[Current.Fork].Value.Stream;
        Storage? storage = Values.StorageOf(stream);
        EntryInfo info = entry.Info with { Size = storage?.Size ?? entry.Info.Size, Holes = 0 };
        if (storage is { IsEncrypted: true })
        {
            var locked = new ArchiveException(ProblemCode.Encrypted, "The file is encrypted with EFS.");
            return new(info with { IsEncrypted = true }, new([], 0) { Problem = locked });
        }

        // A driver fills the holes of its files. A compressed file has holes anyway, unless it has nothing else.
        bool lacksBytes = storage is { Method: > 0 } ? entry.Info.Holes == stored.Length : entry.Info.Holes > 0;
        if (isOwnData && lacksBytes && FindReparsed(stream) is { } point)
            return new(info, UpToHole(stored, Damage.Unsupported(ReparsePoint.Describe(point.Tag))));
        return storage is { Method: > 0 } packed ? new(info, CompressedSource.Around(stored, packed)) : entry;
    }

    /// <param name="Tag">The tag of a file's reparse point.</param>
    /// <param name="Row">Its row among the named forks.</param>
    /// <param name="Source">The row that the file's content comes from, or -1 for its own data.</param>
    /// <param name="Stored">The bytes of that content.</param>
    /// <param name="Wof">How they are compressed, if they are.</param>
    private readonly record struct Reparsed(uint Tag, int Row, int Source, Fork Stored, WofFile? Wof);

    private sealed class Listing(NtfsIndex index, VolumeListing stored) : IListing
    {
        public IEnumerable<VolumeEntry> Entries() => stored.Entries().Select(index.Decode);
    }
}
