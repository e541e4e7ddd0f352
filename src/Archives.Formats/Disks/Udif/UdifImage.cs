using Archives.Formats.FileSystems;

namespace Archives.Formats.Disks.Udif;

/// <summary>A UDIF image: the tables that make up its disk, and what lies around the disk.</summary>
internal sealed class UdifImage : DiskImage
{
    // The property list, and the resources and chunks that it can list, against its size.
    private const int MemoryPerMetadataByte = 3;
    private const int WorkPerMetadataByte = 4;

    private readonly ByteSource _file;
    private readonly Trailer? _trailer;
    private readonly FormatContext _context;
    private readonly MemoryLease _memory;
    private readonly ChunkMap _map;
    private readonly Coverage _covered = new();
    private readonly List<Resource> _resources = [];
    private readonly List<BlockTable> _tables = [];
    private readonly List<VolumeEntry> _extras = [];
    private bool _tablesAreWhole = true;

    /// <summary>
    /// Without a trailer the disk is empty, and there are only the chunks that can be told by their magic.
    /// </summary>
    public UdifImage(ByteSource file, Trailer? trailer, FormatContext context)
    {
        _file = file;
        _trailer = trailer;
        _context = context;
        _memory = context.LeaseMemory();
        if (trailer is null)
        {
            const string Message = "The content starts like a disk image, but has no trailer that fits it. "
                + "Its chunks are delivered one by one.";
            context.Report(Damage.Truncated(Message, file.Length));
            CoverBlockInFront();
            _map = new([], 0, isComplete: false);
            return;
        }

        if (trailer.SegmentCount > 1 || trailer.SegmentNumber > 1)
        {
            string what = $"A segmented disk image (this is segment {trailer.SegmentNumber} of {trailer.SegmentCount})";
            throw Damage.Unsupported(what, trailer.Offset);
        }

        _covered.Add(trailer.Offset, Trailer.Size);
        CoverBlockInFront();
        AddExtra("[prefix]", new(0, trailer.Origin));
        ReadResources(trailer);
        AddExtra("[signature]", trailer.Signature);
        ReadTables(trailer);
        _map = MapChunks(trailer);
    }

    public override long? End => _trailer?.End ?? _file.Length;

    public override IReadOnlyList<Extent> Stretches => _tables.ConvertAll(table => table.Range);

    public override ByteSource OpenDisk(ByteSource file, FormatContext context) => new UdifDisk(_map, file, context);

    public override void Verify(ByteSource disk)
    {
        if (_trailer is not null && _tablesAreWhole)
            ImageChecksums.Verify(_trailer, _tables, _file, disk, _context);
    }

    public override IEnumerable<VolumeEntry> ReadExtras(ByteSource disk)
    {
        foreach (Resource resource in _resources)
        {
            if (!resource.IsBlockTable && !resource.IsBlank)
                yield return VolumeEntry.OfBytes(resource.EntryName, resource.Data);
        }

        foreach (VolumeEntry extra in _extras)
            yield return extra;

        var udif = (UdifDisk)disk;
        foreach (Extent gap in (Extent[])[.. _covered.Gaps(End!.Value), .. udif.Surplus])
        {
            foreach (VolumeEntry leftover in Leftovers.Read(_file, gap, udif.Budget, _context.CancellationToken))
                yield return leftover;
        }
    }

    /// <summary>
    /// A block in front is no leftover, whether the image has another at its end or has lost its parts.
    /// </summary>
    private void CoverBlockInFront()
    {
        if (Trailer.IsPlausible(_file.ReadPart(0, stackalloc byte[Trailer.Size], out _)))
            _covered.Add(0, Trailer.Size);
    }

    private void AddExtra(string name, Extent range)
    {
        _covered.Add(range.Offset, range.Length);
        if (range.Length > 0)
            _extras.Add(VolumeEntry.OfRange(name, _file, range));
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
        _context.Charge(WorkPerMetadataByte * range.Length, "Reading the tables of the image");
        if (!_memory.TryGrow(MemoryPerMetadataByte * range.Length))
        {
            string message = $"{what} has {range.Length} bytes, more than there is room for. "
                + "Raise MaxBuffer (--max-buffer).";
            throw new ArchiveException(ProblemCode.LimitExceeded, message, range.Offset);
        }

        byte[] bytes = new byte[range.Length];
        _file.ReadExactly(range.Offset, bytes, "the image's tables");
        _covered.Add(range.Offset, range.Length);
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
            var whole = new Extent(0, trailer.DataFork.Length);
            _tables.Add(new(whole, default, [new(ChunkMethod.Raw, whole, trailer.DataFork)]));
        }
    }

    private ChunkMap MapChunks(Trailer trailer)
    {
        List<UdifChunk> listed = [];
        foreach (BlockTable table in _tables)
            listed.AddRange(table.Chunks);
        listed.Sort(static (left, right) => left.Range.Offset.CompareTo(right.Range.Offset));

        List<UdifChunk> chunks = new(listed.Count);
        long end = 0;
        long rawBytes = 0;
        foreach (UdifChunk chunk in listed)
        {
            if (chunk.Range.Offset < end)
            {
                ReportTableDamage(Damage.Corrupt($"Two chunks claim byte {chunk.Range.Offset} of the disk."));
                continue;
            }

            chunks.Add(chunk);
            end = chunk.Range.End;
            bool isRaw = chunk.Method == ChunkMethod.Raw;
            long used = isRaw ? Math.Min(chunk.Range.Length, chunk.Stored.Length) : chunk.Stored.Length;
            _covered.Add(chunk.Stored.Offset, chunk.Codec is null ? 0 : used);
            rawBytes += isRaw ? Math.Min(used, _file.Length) : 0;
        }

        // Raw chunks that share their bytes inflate an image as compression does.
        if (_context.CountUndelivered(Math.Max(0, rawBytes - _file.Length)) is { } limit)
            throw limit;
        bool hasSize = chunks.Count > 0 && trailer.SectorCount < BlockTable.MaxSectors;
        return new(chunks, Math.Max(end, hasSize ? (long)trailer.SectorCount * DiskSector.Size : 0), _tablesAreWhole);
    }

    /// <summary>
    /// One bad byte upsets the list, the table in it and the chunks in that, so only the first fault is told.
    /// </summary>
    private void ReportTableDamage(ArchiveException? problem)
    {
        if (problem is null || !_tablesAreWhole)
            return;
        _tablesAreWhole = false;
        _context.Report(problem);
    }
}
