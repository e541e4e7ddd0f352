namespace Archives.Formats.Containers.SevenZip;

/// <summary>
/// Collects the bytes of a 7z archive that reach the caller in no file: those that nothing refers to, and those that
/// were not decoded.
/// </summary>
/// <param name="source">The archive.</param>
/// <param name="header">Knows the bytes that the headers take.</param>
/// <param name="context">Grants the memory for the list.</param>
internal sealed class Leftovers(PeekStream source, ArchiveHeader header, FormatContext context) : IDisposable
{
    public const string Gap = "[gap]";

    // A list takes up to twice the size of its items, and sorting it as much again.
    private const int BytesPerItem = 96;

    private readonly Coverage _coverage = header.Coverage;
    private readonly List<Leftover> _found = [];
    private readonly MemoryLease _lease = context.LeaseMemory();
    private Queue<Leftover>? _all;

    /// <summary>Where the blocks that have been met end.</summary>
    public long EndOfBlocks { get; private set; } = header.Start;

    /// <summary>Where the archive ends, once all blocks are covered.</summary>
    public long End => Math.Min(_coverage.End, source.Length);

    public void Cover(PackedBlock block)
    {
        _coverage.Add(block.Extent.Offset, block.Extent.Length);
        EndOfBlocks = Math.Min(block.Extent.End, source.Length);
    }

    /// <summary>Notes bytes within a block.</summary>
    public void Add(string name, Extent extent)
    {
        long length = Math.Min(extent.End, source.Length) - extent.Offset;
        if (length <= 0)
            return;
        if (!_lease.TryGrow(BytesPerItem))
        {
            throw new ArchiveException(
                ProblemCode.LimitExceeded,
                $"More than {_found.Count} 7z blocks have bytes left over. Raise MaxBuffer (--max-buffer).");
        }

        _found.Add(new Leftover(name, extent with { Length = length }));
    }

    /// <summary>Takes the next in the order of the archive, once all blocks are covered.</summary>
    public Leftover? Next()
    {
        _all ??= ListAll();
        return _all.TryDequeue(out Leftover? next) ? next : null;
    }

    public void Dispose() => _lease.Dispose();

    private Queue<Leftover> ListAll()
    {
        foreach (Extent gap in _coverage.Gaps(End))
            _found.Add(new Leftover(Gap, gap));
        _found.Sort(static (left, right) => left.Extent.Offset.CompareTo(right.Extent.Offset));
        return new Queue<Leftover>(_found);
    }
}

/// <summary>Bytes of the archive, and the name of the extra that they become.</summary>
internal sealed record Leftover(string Name, Extent Extent);
