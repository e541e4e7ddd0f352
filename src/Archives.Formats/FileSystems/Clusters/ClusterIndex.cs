using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Clusters;

/// <summary>
/// Reads the tree of a FAT or exFAT volume from its root down, a level at a time and each level in the order of the
/// disk. Both keep a folder as a row of 32-byte entries, which the derived class parses.
/// </summary>
internal abstract class ClusterIndex : VolumeIndex
{
    public const int EntrySize = 32;

    private const ulong Root = 0;
    private const int ReadSize = 4096;
    private const int BytesPerProblem = 512;

    private readonly long _heapSize;
    private readonly ClusterChains _chains;
    private readonly Table<Run> _folderRuns;
    private readonly Table<Run> _fileRuns;
    private readonly Dictionary<int, ArchiveException> _problems = [];
    private readonly byte[] _buffer = new byte[ReadSize];
    private Table<Subfolder> _level;
    private Table<Subfolder> _nextLevel;
    private Subfolder _folder = new(Root, NameHeap.None, default);

    protected ClusterIndex(ByteSource disk, long size, ClusterHeap heap, IndexBudget budget)
        : base(disk, size, budget)
    {
        _heapSize = heap.End - heap.Offset;
        _chains = new(disk, heap, budget);
        _folderRuns = new(budget);
        _fileRuns = new(budget);
        _level = new(budget);
        _nextLevel = new(budget);
        Inodes.Add(Root, new() { Kind = EntryKind.Directory });
    }

    public override Content ContentOf(int inodeRow) =>
        new(Inodes[inodeRow].Data) { Problem = _problems.GetValueOrDefault(inodeRow) };

    /// <summary>Lists a volume whose root is a chain like any other folder.</summary>
    public VolumeListing List(uint rootCluster)
    {
        _nextLevel.Add(rootCluster, _folder with { Allocation = new(rootCluster, Allocation.WholeChain) });
        return ReadLevels();
    }

    /// <summary>Lists a volume whose root lies before the clusters.</summary>
    public VolumeListing List(Extent root)
    {
        ReadEntries(root);
        EndFolder();
        return ReadLevels();
    }

    /// <summary>A DOS time and the hundredths of a second that it lacks, as an inode holds it.</summary>
    protected static long TicksOf(uint stamp, int hundredths = 0) =>
        Times.FromDos(stamp)?.AddMilliseconds(10 * hundredths).UtcTicks ?? 0;

    /// <summary>Takes the next entry of the current folder.</summary>
    protected abstract void Parse(ReadOnlySpan<byte> entry);

    /// <summary>Hears that the current folder has no more entries.</summary>
    protected abstract void EndFolder();

    /// <summary>Adds a file or folder to the current folder. A file's bytes behind its allocation are zeros.</summary>
    protected void Add(string name, Inode inode, Allocation allocation, ArchiveException? problem = null)
    {
        int row = Inodes.Count;
        ulong id = (ulong)row;
        int handle = Names.Add(name.Replace('/', ':'));
        if (Budget.IsSpent || !Inodes.Add(id, inode with { Stream = id }))
            return;
        Links.Add(_folder.Id, new(id, handle));
        if (inode.Kind == EntryKind.Directory)
            _nextLevel.Add(allocation.First, new(id, handle, allocation));
        else
            problem = AddRuns(id, inode.Size, allocation) ?? problem;
        if (problem is not null && Budget.TryTake(BytesPerProblem))
            _problems.Add(row, problem);
    }

    /// <summary>Reports damage in the current folder.</summary>
    protected void Report(ArchiveException problem)
    {
        Budget.ChargeParsing(ClusterChains.WorkPerProblem);
        string folder = _folder.Id == Root ? "The root folder" : $"The folder {Names.Text(_folder.Name)}";
        Budget.Report(Damage.Prefixed($"{folder} is damaged.", problem.Problem));
    }

    private ArchiveException? AddRuns(ulong id, long size, Allocation allocation)
    {
        ArchiveException? problem = _chains.Follow(allocation, isFolder: false, _fileRuns);
        for (int row = 0; row < _fileRuns.Count; row++)
            Streams.Add(id, _fileRuns[row]);
        if (size > allocation.Length && size <= _heapSize)
            Streams.Add(id, new(allocation.Length, ExtentSource.Hole, size - allocation.Length));
        return problem;
    }

    private VolumeListing ReadLevels()
    {
        while (_nextLevel.Count > 0)
        {
            (_level, _nextLevel) = (_nextLevel, _level);
            _nextLevel.Clear();
            _level.Sort();
            for (int row = 0; row < _level.Count && !Budget.IsSpent; row++)
                ReadFolder(_level[row]);
        }

        var plan = new DeliveryPlan(this);
        plan.CompleteTables();
        return plan.List(Root);
    }

    private void ReadFolder(Subfolder folder)
    {
        _folder = folder;
        if (_chains.Follow(folder.Allocation, isFolder: true, _folderRuns) is { } problem)
            Report(problem);
        bool goesOn = true;
        for (int row = 0; row < _folderRuns.Count && goesOn; row++)
            goesOn = ReadEntries(new(_folderRuns[row].Offset, _folderRuns[row].Length));
        EndFolder();
    }

    /// <returns>False once the entry that ends the folder has come.</returns>
    private bool ReadEntries(Extent run)
    {
        for (long offset = run.Offset; offset < run.End && !Budget.IsSpent; offset += ReadSize)
        {
            Budget.Context.CancellationToken.ThrowIfCancellationRequested();
            int wanted = (int)Math.Min(ReadSize, run.End - offset);
            Budget.ChargeParsing(wanted);
            ReadOnlySpan<byte> entries = Disk.ReadPart(offset, _buffer.AsSpan(0, wanted), out ArchiveException? damage);
            for (int at = 0; at + EntrySize <= entries.Length; at += EntrySize)
            {
                if (entries[at] == 0)
                    return false;
                Parse(entries.Slice(at, EntrySize));
            }

            if (entries.Length == wanted)
                continue;
            Report(damage ?? Damage.Truncated("The disk ends before its last entry."));
            if (damage is null)
                break;
        }

        return true;
    }

    private readonly record struct Subfolder(ulong Id, int Name, Allocation Allocation);
}
