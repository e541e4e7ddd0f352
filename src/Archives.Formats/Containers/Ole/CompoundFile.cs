namespace Archives.Formats.Containers.Ole;

/// <summary>The structure of a compound file ([MS-CFB]): its tree, where each stream lies, and what is left.</summary>
internal sealed class CompoundFile
{
    private const int BytesPerNode = 512;
    private const int BytesPerSector = sizeof(uint) + sizeof(bool);

    // Every entry repeats the names of the storages around it.
    private const int MaxDepth = 64;

    private readonly FormatContext _context;
    private readonly IndexMemory _memory;
    private readonly Coverage _used = new();
    private readonly int _sectorSize;

    public CompoundFile(ByteSource source, FormatContext context)
    {
        Source = source;
        _context = context;
        _memory = new IndexMemory(context, "the directory of the compound file");
        Span<byte> first = stackalloc byte[CompoundHeader.Size];
        source.ReadExactly(0, first, "the header");
        if (!CompoundHeader.IsAtStartOf(first))
            throw Damage.Corrupt("The header of the compound file is invalid.", 0);
        var header = new CompoundHeader(first);
        _sectorSize = header.SectorSize;
        _used.Add(0, CompoundHeader.Size);

        uint[] successors = ReadFat(header);
        var fat = new SectorTable(successors, _sectorSize, OffsetOf, source.Length, _memory);
        List<Node?> entries = ReadDirectory(fat.Take(header.FirstDirectorySector, null, "the directory"));
        Root = entries[0]!;
        Nodes = [.. ListTree(entries), .. entries.Skip(1).OfType<Node>().Where(node => node.Parent is null)];

        SectorTable miniFat = ReadMiniFat(fat, header.FirstMiniFatSector);
        foreach (Node node in Nodes.Where(node => node.Kind == NodeKind.Stream))
        {
            SectorTable table = node.Size < header.MiniStreamCutoff ? miniFat : fat;
            node.Chain = Use(table.Take(node.FirstSector, node.Size, "the stream"));
        }

        End = FindEnd(successors);
    }

    public ByteSource Source { get; }

    public Node Root { get; }

    /// <summary>All but the root: the tree, with each storage before its children, then what it leaves out.</summary>
    public Node[] Nodes { get; }

    public long End { get; }

    /// <summary>The first bytes of a stream, as far as they can be read.</summary>
    public byte[] ReadStart(Node stream, int count)
    {
        byte[] bytes = new byte[Math.Min(count, stream.Chain.Length)];
        int read = stream.Chain.In(Source).Fill(0, bytes, out _);
        return read == bytes.Length ? bytes : bytes[..read];
    }

    /// <summary>
    /// Free sectors, free directory entries and the slack behind streams, joined. They keep what an editor has deleted.
    /// </summary>
    public Chain FindUnused()
    {
        using var buffer = new PooledBuffer<byte>(64 << 10);
        Extent[] runs = [.. _used.Gaps(End).Where(gap => !IsBlank(gap, buffer.Array))];
        return new Chain(runs, runs.Sum(run => run.Length));
    }

    private long OffsetOf(uint sector) => (sector + 1L) * _sectorSize;

    private Chain Use(Chain chain)
    {
        foreach (Extent run in chain.Runs)
            _used.Add(run.Offset, run.Length);
        return chain;
    }

    /// <summary>Reads as much of the FAT as the file has sectors for. The DIFAT (2.5) lists where it lies.</summary>
    private uint[] ReadFat(CompoundHeader header)
    {
        int perSector = _sectorSize / sizeof(uint);
        long count = Math.Min(header.FatSectorCount, (Source.Length / _sectorSize / perSector) + 1);
        _memory.Take(count * perSector * BytesPerSector);
        uint[] fat = new uint[count * perSector];
        fat.AsSpan().Fill(SectorTable.CutOff);

        byte[] difatSector = new byte[_sectorSize];
        ReadOnlySpan<byte> difat = header.Difat;
        uint nextDifat = header.FirstDifatSector;
        for (int index = 0; index < count; index++)
        {
            _context.CancellationToken.ThrowIfCancellationRequested();
            if (difat.IsEmpty)
            {
                if (Source.ReadPart(OffsetOf(nextDifat), difatSector, out _).Length < _sectorSize)
                    break;
                _used.Add(OffsetOf(nextDifat), _sectorSize);
                difat = difatSector.AsSpan(..^sizeof(uint));
                nextDifat = FixedFields.U32(difatSector, difat.Length);
            }

            uint sector = difat.U32(0);
            difat = difat[sizeof(uint)..];
            Span<uint> part = fat.AsSpan(index * perSector, perSector);
            if (sector > SectorTable.LastSector)
            {
                part.Fill(SectorTable.Free);
                continue;
            }

            SectorTable.Read(Source, OffsetOf(sector), part);
            _used.Add(OffsetOf(sector), _sectorSize);
        }

        return fat;
    }

    /// <summary>The entries by their numbers, with null for a free one.</summary>
    private List<Node?> ReadDirectory(Chain directory)
    {
        List<Node?> entries = [];
        Span<byte> sector = stackalloc byte[_sectorSize];
        foreach (Extent run in directory.Runs)
        {
            for (long offset = run.Offset; offset < run.End; offset += _sectorSize)
            {
                int read = Source.ReadPart(offset, sector, out _).Length;
                for (int at = 0; at + Node.EntrySize <= read; at += Node.EntrySize)
                    entries.Add(ReadEntry(sector[at..], offset + at));
            }
        }

        if (entries is not [{ Kind: not NodeKind.Stream }, ..])
            throw directory.Problem ?? Damage.Corrupt("The directory of the compound file does not start with a root.");
        if (directory.Problem is not null)
            _context.Report(directory.Problem);
        return entries;
    }

    private Node? ReadEntry(ReadOnlySpan<byte> entry, long offset)
    {
        bool isInUse = Node.IsInUse(entry);
        _memory.Take(isInUse ? BytesPerNode : Node.EntrySize);
        if (!isInUse)
            return null;
        _used.Add(offset, Node.EntrySize);
        return new Node(entry, hasLongSize: _sectorSize > CompoundHeader.Size);
    }

    /// <summary>The children of a storage form a binary tree, which writers do not always balance or sort.</summary>
    private List<Node> ListTree(List<Node?> entries)
    {
        List<Node> listed = [];
        Stack<(uint Number, Node Storage)> links = new([(Root.Child, Root)]);
        bool hasBadLink = false;
        while (links.TryPop(out (uint Number, Node Storage) link))
        {
            if (link.Number is SectorTable.Free or 0 || link.Storage.Depth == MaxDepth)
                continue;
            if (link.Number >= entries.Count || entries[(int)link.Number] is not { Parent: null } node)
            {
                hasBadLink = true;
                continue;
            }

            link.Storage.Add(node);
            listed.Add(node);
            links.Push((node.Right, link.Storage));
            links.Push((node.Left, link.Storage));
            if (node.Kind != NodeKind.Stream)
                links.Push((node.Child, node));
        }

        if (hasBadLink)
            _context.Report(Damage.Corrupt("The directory refers to an entry that is missing, or to one twice."));
        return listed;
    }

    /// <summary>Mini sectors lie in the root's stream, and never across the end of one of its sectors.</summary>
    private SectorTable ReadMiniFat(SectorTable fat, uint firstSector)
    {
        Chain table = Use(fat.Take(firstSector, null, "the mini FAT"));
        _memory.Take(table.Length / sizeof(uint) * BytesPerSector);
        uint[] successors = new uint[table.Length / sizeof(uint)];
        SectorTable.Read(table.In(Source), 0, successors);

        Chain miniStream = fat.Take(Root.FirstSector, Root.Size, "the mini stream");
        _memory.Take(miniStream.Length / _sectorSize * sizeof(long));
        List<long> starts = [];
        foreach (Extent run in miniStream.Runs)
        {
            for (long offset = run.Offset; offset < run.End; offset += _sectorSize)
                starts.Add(offset);
        }

        bool isCut = (table.Problem ?? miniStream.Problem)?.Problem.Code == ProblemCode.Truncated;
        long missing = isCut ? Source.Length : SectorTable.Nowhere;
        return new SectorTable(successors, CompoundHeader.MiniSectorSize, Locate, Source.Length, _memory);

        long Locate(uint miniSector)
        {
            (long index, long within) = Math.DivRem((long)miniSector * CompoundHeader.MiniSectorSize, _sectorSize);
            return index < starts.Count && miniSector < successors.Length ? starts[(int)index] + within : missing;
        }
    }

    /// <summary>
    /// No field gives the length. Whole sectors up to the source's end are free ones if the FAT has room for them.
    /// </summary>
    private long FindEnd(uint[] fat)
    {
        if (Source.Length % _sectorSize == 0 && Source.Length <= OffsetOf((uint)fat.Length))
            return Source.Length;
        int taken = fat.AsSpan().LastIndexOfAnyExcept(SectorTable.Free, SectorTable.CutOff, 0u) + 1;
        long usedSectors = (_used.End + _sectorSize - 1) / _sectorSize;
        return Math.Min(Source.Length, Math.Max(OffsetOf((uint)taken), usedSectors * _sectorSize));
    }

    /// <summary>Writers pad with zeros or with ones. Windows also leaves end marks in free directory entries.</summary>
    private bool IsBlank(Extent gap, Span<byte> buffer)
    {
        for (long offset = gap.Offset; offset < gap.End; offset += buffer.Length)
        {
            _context.CancellationToken.ThrowIfCancellationRequested();
            Span<byte> part = buffer[..(int)Math.Min(buffer.Length, gap.End - offset)];
            int read = Source.ReadPart(offset, part, out _).Length;
            if (read < part.Length || part.ContainsAnyExcept<byte>(0, 0xFE, 0xFF))
                return false;
        }

        return true;
    }
}
