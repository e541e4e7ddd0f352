using Archives.Formats.Codecs.Chunks;

namespace Archives.Formats.Disks.Udif;

/// <summary>The disk inside a UDIF image.</summary>
internal sealed class UdifDisk(ChunkMap map, ByteSource file, FormatContext context)
    : ChunkedSource(file, ChunkedContent.Disk, context)
{
    // Each cause has one exception, by which those who report it know it again.
    private readonly Dictionary<long, ArchiveException> _unknownMethods = [];
    private ArchiveException? _unmapped;

    public override long Length => map.Length;

    /// <summary>Stored bytes that lie behind the end of a decoded chunk's data.</summary>
    public List<Extent> Surplus { get; } = [];

    public override Extent NextStored(long position)
    {
        if (map.StoredFrom(position) is not { } chunk)
            return new(Length, 0);
        long start = Math.Max(position, chunk.Range.Offset);
        return new(start, chunk.Range.End - start);
    }

    protected override Chunk FindChunk(long position)
    {
        UdifChunk? chunk = map.From(position);
        if (chunk?.Holds(position) == true)
            return chunk.IsEmpty || chunk.Codec is not null ? chunk : throw UnknownMethod(chunk);
        if (map.IsComplete)
            return new(new(position, (chunk?.Range.Offset ?? Length) - position), default, null);
        _unmapped ??= Damage.Corrupt("The data lies in a part of the disk whose block table is damaged.");
        throw _unmapped;
    }

    protected override void OnSurplus(Extent stored) => Surplus.Add(stored);

    private ArchiveException UnknownMethod(UdifChunk chunk)
    {
        string what = $"The chunk method 0x{(uint)chunk.Method:x8}";
        _unknownMethods.TryAdd(chunk.Range.Offset, Damage.Unsupported(what, chunk.Stored.Offset));
        return _unknownMethods[chunk.Range.Offset];
    }
}
