using System.Text;
using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Iso9660;

/// <summary>Fills the index from directory trees, reading their directories in the order of the disc.</summary>
internal sealed class TreeReader(IsoIndex index, int blockSize, Coverage covered)
{
    private const int SectorSize = VolumeDescriptors.SectorSize;

    // What the sets and queues here, and the record of covered ranges, take for each of their items.
    private const int BytesPerItem = 64;

    // Most of a record's cost lies in its name and its times, not in its length.
    private const int WorkPerDirectoryByte = 4;

    private readonly RockRidge _rockRidge = new(index.Disk, blockSize, covered, index.Budget);
    private readonly byte[] _sector = new byte[SectorSize];
    private readonly PriorityQueue<Directory, long> _pending = new();
    private readonly Queue<Directory> _moved = new();
    private readonly HashSet<long> _visited = [];
    private readonly HashSet<Extent> _listedData = [];
    private IsoTree _tree = null!;
    private bool _isMain;
    private bool _usesRockRidge;
    private IsoItem? _unfinished;
    private ArchiveException? _lastProblem;

    /// <summary>Whether the disc ends inside a directory, which has been reported.</summary>
    public bool IsCut { get; private set; }

    private IndexBudget Budget => index.Budget;

    public bool HasRockRidge(IsoTree tree)
    {
        ReadOnlySpan<byte> root = index.Disk.ReadPart(tree.RootOffset, _sector, out _);
        return !tree.IsJoliet && DirectoryRecord.Fits(root) && _rockRidge.Detect(new DirectoryRecord(root).SystemUse);
    }

    /// <summary>Adds all entries of the main tree, or of another one the files whose data is not listed yet.</summary>
    public void Read(IsoTree tree, bool isMain)
    {
        _tree = tree;
        _isMain = isMain;
        _usesRockRidge = HasRockRidge(tree);
        _visited.Clear();
        _pending.Enqueue(new Directory(null, tree.RootOffset, tree.RootLength), 0);
        while (!Budget.IsSpent && _pending.Count + _moved.Count > 0)
        {
            if (_pending.Count > 0)
                ReadFolder(_pending.Dequeue());
            else
                Adopt(_moved.Dequeue());
        }
    }

    /// <summary>Lists a moved folder where it lies, if no link has led to it.</summary>
    private void Adopt(Directory folder)
    {
        if (_visited.Contains(folder.Offset))
            return;
        List(folder);
        ReadFolder(folder);
    }

    private void List(Directory folder) => folder.Inode = _isMain ? index.Add(folder.Item!, 0) : null;

    private void ReadFolder(Directory folder)
    {
        if (AddPath(folder) is not int row)
            return;
        folder.Row = row;
        ReadRecords(folder);
        FinishFile();

        // The folder that deep ones are moved to, usually rr_moved, is no part of the real tree.
        if (folder is { HoldsMoved: true, HoldsOwn: false, Inode: int inode })
            index.Inodes[inode].Traits |= InodeTraits.Hidden;
    }

    private int? AddPath(Directory folder)
    {
        if (folder.Item is not { } item)
            return FolderPaths.Top;
        var place = new Place(item.Folder, index.Names.Add(item.Name), -1);
        if (!index.Folders.IsTooDeep(place))
            return index.Folders.Add(place);

        string name = $"[deep] {folder.Offset}";
        string message = $"The folder's path has more than {FolderPaths.MaxPathLength} bytes, "
            + $"so its files are listed under {name}/.";
        Report(Damage.HeaderMismatch(message, folder.Offset), item);
        return index.Folders.Add(new(FolderPaths.Top, index.Names.Add(name), -1));
    }

    private void ReadRecords(Directory folder)
    {
        long length = folder.Length ?? SectorSize;
        for (long done = 0; done < length && !Budget.IsSpent;)
        {
            Budget.Context.CancellationToken.ThrowIfCancellationRequested();

            // Records never span a sector, but with small blocks a directory may start inside one.
            long offset = folder.Offset + done;
            int size = (int)Math.Min(SectorSize - (offset % SectorSize), RoundUp(length - done));
            bool isNew = _visited.Add(offset);
            if (!isNew)
            {
                string message = $"The directory at {offset} is listed twice, so the tree has a loop.";
                Report(Damage.Corrupt(message, offset), folder.Item);
                return;
            }

            Budget.TryTake(BytesPerItem);
            Budget.ChargeParsing(WorkPerDirectoryByte * size);
            ReadOnlySpan<byte> sector =
                index.Disk.ReadPart(offset, _sector.AsSpan(0, size), out ArchiveException? damage);
            if (done == 0 && folder.Length is null && DirectoryRecord.Fits(sector))
                length = new DirectoryRecord(sector).Length;
            int used = 0;
            for (; DirectoryRecord.Fits(sector[used..]) && !Budget.IsSpent; used += sector[used])
                Take(new DirectoryRecord(sector[used..]), folder);
            if (Budget.IsSpent)
                return;
            if (sector.Length < size)
            {
                ReportLoss(damage, folder, offset);
                return;
            }

            // Bytes that are no records stay uncovered, and so are delivered as they are.
            bool isSound = used >= Math.Min(size, length - done) || (sector[used] == 0 && done + used > 0);
            covered.Add(offset, isSound && !sector[used..].ContainsAnyExcept((byte)0) ? size : used);
            if (!isSound)
                Report(Damage.Corrupt($"There is no directory record at {offset + used}.", offset + used), folder.Item);
            if (used == 0)
                return;
            done += size;
        }
    }

    private void Take(DirectoryRecord record, Directory parent)
    {
        RockRidge? extension = _usesRockRidge ? _rockRidge : null;
        ArchiveException? damage = extension?.Read(record.SystemUse);
        if (record.IsSelfOrParent)
            return;

        IsoItem item = Describe(record, extension, parent.Row);
        if (damage is not null)
            Report(damage, item);
        var data = new Extent(record.DataBlock * blockSize, record.Length);
        bool isMoved = item.Inode.Kind == EntryKind.Directory && extension is { IsMoved: true };
        parent.HoldsMoved |= isMoved;
        parent.HoldsOwn |= !isMoved;
        long? movedTo = extension?.MovedTo;
        if (item.Inode.Kind == EntryKind.Directory)
            TakeFolder(new(item, movedTo ?? data.Offset, movedTo is null ? data.Length : null), isMoved);
        else if (item.Inode.Kind == EntryKind.File)
            TakeSection(item, data, record.Continues, isSparse: extension is { IsSparse: true });
        else if (_isMain)
            index.Add(item, 0);
    }

    private void TakeFolder(Directory folder, bool isMoved)
    {
        IsoItem item = folder.Item!;
        Budget.TryTake(
            (4 * BytesPerItem) + (3 * item.RawName.Length) + item.Attributes.Length + item.LinkTarget.Length);
        if (isMoved)
        {
            _moved.Enqueue(folder);
            return;
        }

        List(folder);
        _pending.Enqueue(folder, folder.Offset);
    }

    private void TakeSection(IsoItem item, Extent data, bool continues, bool isSparse)
    {
        bool isSameFile = _unfinished?.IsResourceFork == item.IsResourceFork
            && _unfinished.RawName.AsSpan().SequenceEqual(item.RawName);
        if (!isSameFile)
        {
            FinishFile();
            _unfinished = item;
            if (isSparse)
                Report(Damage.Unsupported("A sparse Rock Ridge file", data.Offset), item);
        }

        Budget.TryTake(isSameFile ? BytesPerItem : 0);
        _unfinished!.Sections.Add(data);
        if (!continues)
            FinishFile();
    }

    private void FinishFile()
    {
        if (_unfinished is not { } file)
            return;
        _unfinished = null;
        long length = 0;
        foreach (Extent section in file.Sections)
            length += section.Length;

        var identity = new Extent(file.Sections[0].Offset, length);
        bool isNewData = length > 0 && _listedData.Add(identity);
        Budget.TryTake(isNewData ? BytesPerItem : 0);
        bool isListed = (_isMain || isNewData) && index.Add(file, length) is not null;

        // The pieces of an interleaved file do not fill its sections, and another tree may split the data elsewhere.
        bool fillsItsSections = file.Interleave.Gap == 0;
        if (!isListed || !fillsItsSections)
            return;
        foreach (Extent section in file.Sections)
            covered.Add(section.Offset, section.Length);
    }

    private IsoItem Describe(DirectoryRecord record, RockRidge? extension, int folder)
    {
        // A record with data is a file whatever its mode says, or the data would go unread.
        EntryKind kind = record.IsDirectory || extension?.MovedTo is not null ? EntryKind.Directory
            : extension is { LinkTarget.IsEmpty: false } ? EntryKind.Symlink
            : record.Length == 0 && UnixMode.Kind(extension?.Mode ?? 0) == EntryKind.Special ? EntryKind.Special
            : EntryKind.File;
        bool isRenamed = extension is { Name.IsEmpty: false };
        ReadOnlySpan<byte> rawName = isRenamed ? extension!.Name : record.Name;
        string name = isRenamed ? Budget.Context.DecodeName(rawName) : DecodeName(rawName, kind);
        var inode = new Inode
        {
            Kind = kind,
            Mode = (ushort)(extension?.Mode ?? 0),
            UserId = extension?.UserId ?? Inode.NoId,
            GroupId = extension?.GroupId ?? Inode.NoId,
            Modified = (extension?.Modified ?? record.Time)?.UtcTicks ?? 0,
            Accessed = extension?.Accessed?.UtcTicks ?? 0,
            Created = extension?.Created?.UtcTicks ?? 0,
        };
        return new(folder, name, rawName.ToArray(), inode)
        {
            Interleave = record.UnitBlocks > 0
                ? (record.UnitBlocks * blockSize, record.GapBlocks * blockSize)
                : default,
            ZisofsSize = extension?.ZisofsSize,
            IsResourceFork = record.IsAssociated && kind == EntryKind.File,
            LinkTarget = extension?.LinkTarget.ToArray() ?? [],
            Attributes = extension?.Attributes.ToArray() ?? [],
        };
    }

    /// <summary>A file's identifier is <c>NAME.EXT;1</c>, with the dot even if there is no extension.</summary>
    private string DecodeName(ReadOnlySpan<byte> identifier, EntryKind kind)
    {
        string text = _tree.IsJoliet
            ? Encoding.BigEndianUnicode.GetString(identifier[..(identifier.Length & ~1)])
            : Budget.Context.DecodeName(identifier);
        ReadOnlySpan<char> name = text.AsSpan().TrimEnd('\0');
        if (kind != EntryKind.Directory && _tree.HasVersions)
        {
            name = name is [_, .., ';', '1'] ? name[..^2] : name;
            name = !_tree.IsJoliet && name is [_, .., '.'] ? name[..^1] : name;
        }

        return name.Length == text.Length ? text : name.ToString();
    }

    private long RoundUp(long length) => (length + blockSize - 1) / blockSize * blockSize;

    /// <summary>The end of the disc is told once, however many directories lie behind it.</summary>
    private void ReportLoss(ArchiveException? damage, Directory folder, long offset)
    {
        string message = $"The disc ends at {index.Disk.Length}, before the end of the directory at {folder.Offset}.";
        if (damage is not null || !IsCut)
            Report(damage ?? Damage.Truncated(message, offset), folder.Item);
        IsCut |= damage is null;
    }

    private void Report(ArchiveException problem, IsoItem? item)
    {
        if (problem == _lastProblem)
            return;
        _lastProblem = problem;
        Budget.Mount.Report(problem, item is null ? null : index.Folders.PathOf(item.Folder, item.Name));
    }

    /// <summary>
    /// A directory to read: the root, if it has no item. One that was moved states its length itself.
    /// </summary>
    private sealed record Directory(IsoItem? Item, long Offset, long? Length)
    {
        /// <summary>Its row among the folders, once it is being read.</summary>
        public int Row { get; set; }

        /// <summary>Its row among the inodes, if it is delivered.</summary>
        public int? Inode { get; set; }

        public bool HoldsMoved { get; set; }

        public bool HoldsOwn { get; set; }
    }
}
