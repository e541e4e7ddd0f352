namespace Archives.Formats.Containers.Wim;

/// <summary>A resource that a part's table lists. Files with equal content share one.</summary>
internal sealed class Blob(WimPart part, Resource resource, string hash)
{
    public WimPart Part => part;

    public Resource Resource => resource;

    /// <summary>The SHA-1 of the content in hexadecimal, by which files refer to it.</summary>
    public string Hash => hash;

    /// <summary>Whether an image has referred to it.</summary>
    public bool IsUsed { get; set; }
}

/// <summary>One file of a WIM, with its table of resources.</summary>
internal sealed class WimPart
{
    private const int RowSize = 50, PartAt = 24, HashAt = 30, HashSize = 20;
    private const int MemoryPerRow = 256;

    // In a pipable WIM, each resource follows a copy of its size and hash.
    private const int PipablePrefix = 40;

    private readonly Coverage _coverage = new();

    public WimPart(PeekStream source, WimHeader header, IndexMemory memory, FormatContext context)
    {
        Source = source;
        Header = header;
        if (header.Table.Stored.End > source.Length || header.Table.Stored.Offset == 0)
            throw Damage.Truncated("The WIM ends before its table of resources does.", source.Length);

        _coverage.Add(0, WimHeader.Size);
        if (header.IsPipable)
            _coverage.Add(source.Length - WimHeader.Size, WimHeader.Size);
        Cover(header.Table);
        Cover(header.Xml);
        Cover(header.Integrity);
        ReadTable(memory, context);
    }

    public PeekStream Source { get; }

    public WimHeader Header { get; }

    public List<Blob> Blobs { get; } = [];

    /// <summary>Where the last resource ends, which may be past the end of the source.</summary>
    public long End => _coverage.End;

    /// <summary>What no resource accounts for, such as the tables from before an image was appended.</summary>
    public IEnumerable<Extent> Gaps(long end) => _coverage.Gaps(end);

    /// <summary>Where a resource starts, with the header that a pipable WIM puts before it.</summary>
    public long StartOf(Resource resource) =>
        Math.Max(0, resource.Stored.Offset - (Header.IsPipable ? PipablePrefix : 0));

    private void Cover(Resource resource)
    {
        long start = StartOf(resource);
        if (resource.Stored.Length > 0)
            _coverage.Add(start, resource.Stored.End - start);
    }

    private void ReadTable(IndexMemory memory, FormatContext context)
    {
        using Stream content = new ResourceHandle(Header, Header.Table).Open(Source, context);
        using var table = new PeekStream(content);
        while (table.Peek(RowSize) is { Length: >= RowSize } row)
        {
            memory.Take(MemoryPerRow);
            var resource = Resource.Read(row);
            if (resource.IsSolid)
                throw Damage.Unsupported("A solid WIM");

            // Some writers list the resources of the other parts too.
            if (Header.PartCount <= 1 || row.U16(PartAt) == Header.Part)
            {
                Blobs.Add(new Blob(this, resource, Convert.ToHexStringLower(row.Slice(HashAt, HashSize))));
                Cover(resource);
            }

            table.Consume(RowSize);
        }

        if (table.Failure is not null)
            throw table.Failure;
    }
}
