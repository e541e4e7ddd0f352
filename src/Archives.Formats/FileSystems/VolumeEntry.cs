namespace Archives.Formats.FileSystems;

/// <summary>An entry of a volume, a disk or an image.</summary>
/// <param name="Info">What is known of it.</param>
/// <param name="Content">For a file or an extra, where its bytes lie.</param>
internal sealed record VolumeEntry(EntryInfo Info, StoredContent? Content = null)
{
    /// <summary>
    /// Where in its volume the bytes start by which it is ordered, or -1 if it comes before all data.
    /// </summary>
    public long Offset { get; init; } = -1;

    /// <summary>An extra that is a range of a disk, as it is.</summary>
    public static VolumeEntry OfRange(string name, ByteSource disk, Extent range)
    {
        long holes = disk.Clip(range).Length;
        foreach (Extent run in disk.StoredRuns(range))
            holes -= run.Length;
        return new(new(name, EntryKind.Extra) { Size = range.Length, Holes = holes }, StoredContent.Of(range));
    }

    /// <summary>An extra that is in memory already.</summary>
    public static VolumeEntry OfBytes(string name, ReadOnlyMemory<byte> bytes) =>
        new(new(name, EntryKind.Extra) { Size = bytes.Length }, StoredContent.Of(bytes));
}
