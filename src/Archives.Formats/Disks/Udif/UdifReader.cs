namespace Archives.Formats.Disks.Udif;

/// <summary>A UDIF image: first what is on its disk, then what lies around the disk.</summary>
internal sealed class UdifReader : ContainerReader
{
    private readonly PeekStream _source;
    private readonly FormatContext _context;
    private readonly DecodeBudget _budget;
    private readonly ChainReader _entries;
    private readonly Coverage _explained = new();
    private readonly List<Resource> _resources = [];
    private readonly List<BlockTable> _tables = [];
    private readonly List<(string Name, Extent Range)> _extras = [];
    private bool _tablesAreWhole = true;
    private UdifDisk? _disk;

    /// <summary>Without a trailer there is no disk, only the chunks that can be told by their magic.</summary>
    public UdifReader(PeekStream source, Trailer? trailer, FormatContext context)
    {
        (_source, _context) = (source, context);
        _budget = new DecodeBudget(context);
        _entries = new ChainReader(trailer is null ? ReadWithoutTrailer() : Read(trailer));
    }

    public override EntryInfo? Next()
    {
        EntryInfo? entry = _budget.Exhausted is null ? _entries.Next() : null;
        if (_budget.Exhausted is not { } limit)
            return entry;
        _disk?.ReportUntold();
        _source.Position = _source.Length;
        throw limit;
    }

    public override Stream Open() => _entries.Open();

    public override Stream OpenWithoutHoles() => _entries.OpenWithoutHoles();

    protected override void Dispose(bool disposing)
    {
        _entries.Dispose();
        _disk?.Dispose();
        base.Dispose(disposing);
    }

    private IEnumerable<ContainerReader> ReadWithoutTrailer()
    {
        _context.Report(Damage.Truncated("The content starts like a disk image, but has no trailer that fits it. Its chunks are delivered one by one.", _source.Length));
        foreach (ContainerReader leftover in Leftovers.Read(_source, new(0, _source.Length), _budget, _context))
            yield return leftover;
        _source.Position = _source.Length;
    }

    private IEnumerable<ContainerReader> Read(Trailer trailer)
    {
        if (trailer.SegmentCount > 1 || trailer.SegmentNumber > 1)
            throw Damage.Unsupported($"A segmented disk image (this is segment {trailer.SegmentNumber} of {trailer.SegmentCount})", trailer.Offset);

        AddExtra("[prefix]", new(0, trailer.Origin));
        ReadResources(trailer);
        AddExtra("[signature]", trailer.Signature);
        ReadTables(trailer);
        UdifDisk disk = _disk = OpenDisk(trailer);
        if (disk.Length > 0)
            yield return new ChainReader(new DiskContents(disk, _context) { Stretches = _tables.ConvertAll(table => table.Range) }.Read());
        if (_context.Options.VerifyImage && _tablesAreWhole)
            ImageChecksums.Verify(trailer, _tables, _source, disk, _context);
        disk.ReportUntold();

        foreach (Resource resource in _resources)
        {
            if (!resource.IsBlockTable && !resource.IsBlank)
                yield return new RangeReader(resource.EntryName, resource.Data);
        }

        foreach ((string name, Extent range) in _extras)
            yield return new RangeReader(name, _source, range);
        foreach (Extent gap in (Extent[])[.. _explained.Gaps(trailer.Offset), .. disk.Surplus])
        {
            foreach (ContainerReader leftover in Leftovers.Read(_source, gap, _budget, _context))
                yield return leftover;
        }

        _source.Position = trailer.Offset + Trailer.Size;
    }

    private void AddExtra(string name, Extent range)
    {
        _explained.Add(range.Offset, range.Length);
        if (range.Length > 0)
            _extras.Add((name, range));
    }

    private void ReadResources(Trailer trailer)
    {
        if (trailer.PropertyList is { Length: > 0 } xml)
        {
            var list = PropertyList.Parse(ReadMetadata("The property list", xml), xml.Offset);
            _resources.AddRange(list.Resources);
            ReportTableDamage(list.Problem);
            if (list.HasMore)
                AddExtra("[property-list]", xml);
        }

        // Images from the years of the change carry the same tables in both forms.
        if (trailer.ResourceFork is not { Length: > 0 } fork)
            return;
        if (_resources.Exists(resource => resource.IsBlockTable))
        {
            AddExtra("[resource-fork]", fork);
        }
        else if (ResourceFork.Parse(ReadMetadata("The resource fork", fork), fork.Offset, _resources) is { } problem)
        {
            ReportTableDamage(problem);
            AddExtra("[resource-fork]", fork);
        }
    }

    private byte[] ReadMetadata(string what, Extent range)
    {
        if (range.Length > _context.Options.MaxMetadata)
            throw Damage.MetadataTooLarge(what, range.Length, _context.Options, range.Offset);
        byte[] bytes = new byte[range.Length];
        if (_source.ReadAt(range.Offset, bytes) < bytes.Length)
            throw _source.Failure ?? Damage.Truncated($"{what} ends early.", range.Offset);
        _explained.Add(range.Offset, range.Length);
        return bytes;
    }

    private void ReadTables(Trailer trailer)
    {
        foreach (Resource resource in _resources)
        {
            if (!resource.IsBlockTable)
                continue;
            _tables.Add(BlockTable.Parse(resource.Data, trailer.DataFork.Offset, out string? fault));
            if (fault is not null)
                ReportTableDamage(Damage.Corrupt($"Block table {_tables.Count} is damaged: {fault}."));
        }

        if (_tables.Count > 0)
            return;
        if (trailer.PropertyList.Length > 0 || trailer.ResourceFork.Length > 0)
        {
            ReportTableDamage(Damage.Corrupt("The image has no block table."));
        }
        else if (trailer.DataFork.Length > 0)
        {
            // An uncompressed image may be just the disk and the trailer.
            _tables.Add(new(new(0, trailer.DataFork.Length), default, [new(ChunkMethod.Raw, 0, trailer.DataFork.Length, trailer.DataFork)]));
        }
    }

    private UdifDisk OpenDisk(Trailer trailer)
    {
        List<Chunk> listed = [];
        foreach (BlockTable table in _tables)
            listed.AddRange(table.Chunks);
        listed.Sort(static (left, right) => left.Start.CompareTo(right.Start));

        List<Chunk> chunks = new(listed.Count);
        long end = 0;
        long rawBytes = 0;
        foreach (Chunk chunk in listed)
        {
            if (chunk.Start < end)
            {
                ReportTableDamage(Damage.Corrupt($"Two chunks claim byte {chunk.Start} of the disk."));
                continue;
            }

            chunks.Add(chunk);
            end = chunk.End;
            long used = chunk.Method == ChunkMethod.Raw ? Math.Min(chunk.Length, chunk.Stored.Length) : chunk.IsCompressed ? chunk.Stored.Length : 0;
            _explained.Add(chunk.Stored.Offset, used);
            rawBytes += chunk.Method == ChunkMethod.Raw ? Math.Min(used, _source.Length) : 0;
        }

        // Raw chunks that share their bytes inflate an image as compression does.
        _budget.Charge(Math.Max(0, rawBytes - _source.Length), again: false);
        long declared = chunks.Count > 0 && trailer.SectorCount < BlockTable.MaxSectors ? (long)trailer.SectorCount * DiskStreams.Sector : 0;
        return new UdifDisk(chunks, Math.Max(end, declared), _tablesAreWhole, _source, _budget, _context);
    }

    /// <summary>One bad byte upsets the list, the table in it and the chunks in that, so only the first fault is told.</summary>
    private void ReportTableDamage(ArchiveException? problem)
    {
        if (problem is null || !_tablesAreWhole)
            return;
        _tablesAreWhole = false;
        _context.Report(problem);
    }
}
