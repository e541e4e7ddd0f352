namespace Archives.Formats.Shared;

/// <summary>One extra: a range of a disk, as it is.</summary>
internal sealed class RangeReader(string name, Stream disk, Extent range) : ContainerReader
{
    private List<Extent>? _stored;
    private long _storedLength;

    /// <summary>An extra that is in memory already.</summary>
    public RangeReader(string name, ArraySegment<byte> content)
        : this(name, new MemoryStream(content.Array!, content.Offset, content.Count, writable: false), new Extent(0, content.Count))
    {
    }

    public override EntryInfo? Next()
    {
        if (_stored is not null)
            return null;
        _stored = [];
        foreach (Extent run in disk.StoredRuns(range))
        {
            _stored.Add(run);
            _storedLength += run.Length;
        }

        long present = Math.Clamp(disk.Length - range.Offset, 0, range.Length);
        return new EntryInfo(name, EntryKind.Extra) { Size = range.Length, Holes = present - _storedLength };
    }

    public override Stream Open() => new ExtentStream(disk, range.Offset, range.Length);

    public override Stream OpenWithoutHoles() => new ExtentStream(disk, _stored!, _storedLength);
}
