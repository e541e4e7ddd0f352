namespace Archives.Formats.FileSystems;

/// <summary>
/// Turns the stored bytes of a file into its content. Any thread may call it. The result may be disposable.
/// </summary>
internal delegate ByteSource ContentDecoder(ByteSource stored, FormatContext context);

/// <summary>Gives the bytes of a logical volume on any view of its disk. Any thread may call it.</summary>
internal delegate ByteSource DiskView(ByteSource disk);

/// <summary>
/// Says where the bytes of an entry lie and how they are decoded. It is immutable and holds no disk, so any thread can
/// open it on its own view of one.
/// </summary>
/// <param name="Extents">The runs, in the order of the content. A hole lies at <see cref="ExtentSource.Hole"/>.</param>
/// <param name="Length">How many bytes they have.</param>
internal sealed record StoredContent(Extent[] Extents, long Length)
{
    /// <summary>Why the runs break off, which is told after their last byte.</summary>
    public ArchiveException? Problem { get; init; }

    public ContentDecoder? Decoder { get; init; }

    /// <summary>Whether the bytes are delivered as they are although they are not the content.</summary>
    public bool IsUndecoded { get; init; }

    /// <summary>The runs that lie on the disk, counted from its start.</summary>
    public IEnumerable<Extent> RunsOnDisk => Extents
        .Where(run => IsOnDisk && run.Offset != ExtentSource.Hole)
        .Select(run => run with { Offset = run.Offset + (Frame?.Offset ?? 0) });

    /// <summary>Where on the disk the bytes lie, if they do so in one piece.</summary>
    public Extent? OnlyRun => IsOnDisk && Extents is [{ Offset: not ExtentSource.Hole } run]
        ? run with { Offset = run.Offset + (Frame?.Offset ?? 0) }
        : null;

    /// <summary>The part of the disk in which the runs count, or null for all.</summary>
    private Extent? Frame { get; init; }

    /// <summary>What the runs count in, if that is not the disk.</summary>
    private MemorySource? Memory { get; init; }

    /// <summary>The logical volume that stands in for the disk, or null.</summary>
    private DiskView? View { get; init; }

    private bool IsOnDisk => Memory is null && View is null;

    public static StoredContent Of(Extent range) => new(new[] { range }, range.Length);

    public static StoredContent Of(ReadOnlyMemory<byte> bytes) =>
        new(new[] { new Extent(0, bytes.Length) }, bytes.Length) { Memory = new(bytes) };

    /// <summary>The same content, seen from a disk in which its own lies at <paramref name="outer"/>.</summary>
    public StoredContent Within(Extent outer)
    {
        Extent inner = Frame ?? new(0, outer.Length);
        long length = Math.Clamp(outer.Length - inner.Offset, 0, inner.Length);
        return this with { Frame = new(outer.Offset + inner.Offset, length) };
    }

    /// <summary>The same content, seen from a disk on which its own is a logical volume.</summary>
    public StoredContent Through(DiskView view) => this with { View = view };

    /// <summary>Opens the content. Dispose the result if it can be.</summary>
    public ByteSource Open(ByteSource disk, FormatContext context)
    {
        var stored = new ExtentSource(Framed(disk), Extents, Length) { Problem = Problem };
        return Decoder is null ? stored : Decoder(stored, context);
    }

    /// <summary>Opens a sparse file without its own holes, or a range of the disk without those of the disk.</summary>
    public ByteSource OpenWithoutHoles(ByteSource disk)
    {
        ByteSource source = Framed(disk);
        Extent[] runs = Extents is [{ Offset: not ExtentSource.Hole } range]
            ? [.. source.StoredRuns(range)]
            : [.. Extents.Where(run => run.Offset != ExtentSource.Hole)];
        return new ExtentSource(source, runs, runs.Sum(run => run.Length)) { Problem = Problem };
    }

    private ByteSource Framed(ByteSource disk)
    {
        disk = View?.Invoke(disk) ?? disk;
        return Memory ?? (Frame is { } frame ? disk.Slice(frame) : disk);
    }
}
