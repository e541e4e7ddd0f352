using System.Text;

namespace Archives.Formats.FileSystems.Iso9660;

/// <summary>Lists directory trees, reading their directories in the order of the disc.</summary>
internal sealed class TreeReader(Stream disc, int blockSize, Coverage explained, FormatContext context)
{
    private const int SectorSize = VolumeDescriptors.SectorSize;
    private const int MaxPath = 4096;
    private const int NodeCost = 300;
    private const int SectionCost = 64;

    private readonly RockRidge _rockRidge = new(disc, blockSize, explained);
    private readonly byte[] _sector = new byte[SectorSize];
    private readonly PriorityQueue<Folder, long> _pending = new();
    private readonly Queue<Folder> _moved = new();
    private readonly HashSet<long> _visited = [];
    private List<IsoNode> _nodes = [];
    private IsoTree _tree = null!;
    private bool _usesRockRidge;
    private ArchiveException? _lastProblem;

    // Files are delivered in the order of their data, so all must be listed first.
    private long _room = Math.Max(context.Options.MaxBuffer, 16L * context.Options.MaxMetadata);

    /// <summary>Whether the disc ends inside a directory, which has been reported.</summary>
    public bool IsCut { get; private set; }

    public bool HasRockRidge(IsoTree tree)
    {
        ReadOnlySpan<byte> root = disc.ReadPart(tree.RootOffset, _sector, out _);
        return !tree.IsJoliet && DirectoryRecord.Fits(root) && _rockRidge.Detect(new DirectoryRecord(root).SystemUse);
    }

    /// <summary>The entries of a tree, each folder before what is in it.</summary>
    public List<IsoNode> Read(IsoTree tree)
    {
        (_tree, _nodes, _usesRockRidge) = (tree, [], HasRockRidge(tree));
        _visited.Clear();
        _pending.Enqueue(new Folder(null, tree.RootOffset, tree.RootLength), 0);
        while (_room >= 0)
        {
            if (_pending.TryDequeue(out Folder? folder, out _))
                ReadFolder(folder);
            else if (!_moved.TryDequeue(out folder))
                break;
            else if (!_visited.Contains(folder.Offset))
                Adopt(folder);
        }

        // The folder that deep ones are moved to, usually rr_moved, is no part of the real tree.
        _nodes.RemoveAll(node => node.Holds is (Moved: true, Own: false));
        return _nodes;
    }

    /// <summary>Lists a moved folder where it lies, as no link leads to it.</summary>
    private void Adopt(Folder folder)
    {
        Add(folder.Node!);
        ReadFolder(folder);
    }

    private void ReadFolder(Folder folder)
    {
        string? name = folder.Node?.Path;
        string path = name is null ? "" : name + "/";
        if (path.Length > MaxPath)
        {
            path = $"[deep] {folder.Offset}/";
            Report(Damage.HeaderMismatch($"The folder's path has more than {MaxPath} characters, so its files are listed under {path}.", folder.Offset), name);
        }

        Spend(path.Length * sizeof(char));
        IsoNode? unfinished = null;
        long length = folder.Length ?? SectorSize;
        for (long done = 0; done < length && _room >= 0;)
        {
            context.CancellationToken.ThrowIfCancellationRequested();

            // Records never span a sector, but with small blocks a directory may start inside one.
            long offset = folder.Offset + done;
            int size = (int)Math.Min(SectorSize - (offset % SectorSize), RoundUp(length - done));
            if (!_visited.Add(offset))
            {
                Report(Damage.Corrupt($"The directory at {offset} is listed twice, so the tree has a loop.", offset), name);
                return;
            }

            ReadOnlySpan<byte> sector = disc.ReadPart(offset, _sector.AsSpan(0, size), out ArchiveException? damage);
            if (done == 0 && folder.Length is null && DirectoryRecord.Fits(sector))
                length = new DirectoryRecord(sector).Length;
            int used = 0;
            for (; DirectoryRecord.Fits(sector[used..]); used += sector[used])
                Take(new DirectoryRecord(sector[used..]), folder.Node, path, ref unfinished);

            if (sector.Length < size)
            {
                if (damage is not null || !IsCut)
                    Report(damage ?? Damage.Truncated($"The disc ends at {disc.Length}, before the end of the directory at {folder.Offset}.", offset), name);
                IsCut |= damage is null;
                return;
            }

            // Bytes that are no records stay unexplained, and so are delivered as they are.
            bool isSound = used >= Math.Min(size, length - done) || (sector[used] == 0 && done + used > 0);
            explained.Add(offset, used);
            if (!isSound)
                Report(Damage.Corrupt($"There is no directory record at {offset + used}.", offset + used), name);
            else if (!sector[used..].ContainsAnyExcept((byte)0))
                explained.Add(offset, size);
            if (used == 0)
                return;
            done += size;
        }
    }

    private void Take(DirectoryRecord record, IsoNode? parent, string path, ref IsoNode? unfinished)
    {
        RockRidge? extension = _usesRockRidge ? _rockRidge : null;
        ArchiveException? damage = extension?.Read(record.SystemUse);
        if (record.IsSelfOrParent)
            return;

        IsoNode node = Describe(record, extension, path);
        Report(damage, node);
        var data = new Extent(record.DataBlock * blockSize, record.Length);
        if (node.Info.Kind == EntryKind.Directory)
        {
            var folder = new Folder(node, extension?.MovedTo ?? data.Offset, extension?.MovedTo is null ? data.Length : null);
            if (extension is { IsMoved: true })
            {
                parent?.Holds = parent.Holds with { Moved = true };
                Spend(NodeCost);
                _moved.Enqueue(folder);
                return;
            }

            _pending.Enqueue(folder, folder.Offset);
        }
        else if (node.Info.Kind == EntryKind.File)
        {
            explained.Add(data.Offset, node.Interleave.Gap > 0 ? 0 : data.Length);
            if (unfinished is not null && unfinished.Info.RawName.Span.SequenceEqual(node.Info.RawName.Span) && unfinished.IsResourceFork == node.IsResourceFork)
            {
                (unfinished.Sections ??= [unfinished.Data]).Add(data);
                unfinished.StoredLength += data.Length;
                Spend(SectionCost);
                unfinished = record.Continues ? unfinished : null;
                return;
            }

            (node.Data, node.StoredLength) = (data, data.Length);
            unfinished = record.Continues ? node : null;
            if (extension is { IsSparse: true })
                Report(Damage.Unsupported("A sparse Rock Ridge file", data.Offset), node);
        }

        parent?.Holds = parent.Holds with { Own = true };
        Add(node);
    }

    private IsoNode Describe(DirectoryRecord record, RockRidge? extension, string path)
    {
        // A record with data is a file whatever its mode says, or the data would go unread.
        EntryKind kind = record.IsDirectory || extension?.MovedTo is not null ? EntryKind.Directory
            : extension is { LinkTarget.IsEmpty: false } ? EntryKind.Symlink
            : record.Length == 0 && UnixMode.Kind(extension?.Mode ?? 0) == EntryKind.Special ? EntryKind.Special
            : EntryKind.File;
        bool isRenamed = extension is { Name.IsEmpty: false };
        ReadOnlySpan<byte> rawName = isRenamed ? extension!.Name : record.Name;
        var info = new EntryInfo(isRenamed ? context.DecodeName(rawName) : DecodeName(rawName, kind), kind)
        {
            RawName = rawName.ToArray(),
            Modified = extension?.Modified ?? record.Time,
            Accessed = extension?.Accessed,
            Created = extension?.Created,
            Mode = extension?.Mode is uint mode ? UnixMode.Permissions(mode) : null,
            LinkTarget = kind == EntryKind.Symlink ? context.DecodeName(extension!.LinkTarget) : null,
        };
        return new IsoNode(path, info)
        {
            Interleave = record.UnitBlocks > 0 ? (record.UnitBlocks * blockSize, record.GapBlocks * blockSize) : default,
            ZisofsSize = extension?.ZisofsSize,
            IsResourceFork = record.IsAssociated && kind == EntryKind.File,
            Attributes = extension is { Attributes.IsEmpty: false } ? extension.Attributes.ToArray() : null,
        };
    }

    /// <summary>A file's identifier is <c>NAME.EXT;1</c>, with the dot even if there is no extension.</summary>
    private string DecodeName(ReadOnlySpan<byte> identifier, EntryKind kind)
    {
        string text = _tree.IsJoliet ? Encoding.BigEndianUnicode.GetString(identifier[..(identifier.Length & ~1)]) : context.DecodeName(identifier);
        ReadOnlySpan<char> name = text.AsSpan().TrimEnd('\0');
        if (kind != EntryKind.Directory && _tree.HasVersions)
        {
            name = name is [_, .., ';', '1'] ? name[..^2] : name;
            name = !_tree.IsJoliet && name is [_, .., '.'] ? name[..^1] : name;
        }

        return name.Length == text.Length ? text : name.ToString();
    }

    private void Add(IsoNode node)
    {
        _nodes.Add(node);
        Spend(NodeCost + (3 * node.Info.RawName.Length) + (2 * node.Info.LinkTarget?.Length ?? 0) + (node.Attributes?.Length ?? 0));
    }

    private void Spend(long bytes)
    {
        if (_room >= 0 && (_room -= bytes) < 0)
            Report(new ArchiveException(ProblemCode.LimitExceeded, $"The directories list more than the {_nodes.Count} entries that memory is allowed for. Raise MaxBuffer (--max-buffer)."), name: null);
    }

    private long RoundUp(long length) => (length + blockSize - 1) / blockSize * blockSize;

    private void Report(ArchiveException? problem, IsoNode node)
    {
        if (problem is not null)
            Report(problem, node.Path);
    }

    private void Report(ArchiveException problem, string? name)
    {
        if (problem != _lastProblem)
            context.Report(_lastProblem = problem, name);
    }

    /// <summary>A directory to read. One that was moved states its length only in its own first record.</summary>
    private sealed record Folder(IsoNode? Node, long Offset, long? Length);
}
