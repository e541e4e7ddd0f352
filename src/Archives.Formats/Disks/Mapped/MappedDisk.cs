using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Chunks;

namespace Archives.Formats.Disks.Mapped;

/// <summary>The disk that a <see cref="BlockMap"/> describes.</summary>
internal sealed class MappedDisk(BlockMap map, ByteSource file, FormatContext context)
    : ChunkedSource(file, ChunkedContent.Disk, context, CacheSize)
{
    // Blocks are small, and those that are full of small files never count as read through, so they fill any cache.
    private const int CacheSize = 16 << 20;

    // Each cause has one exception, by which those who report it know it again.
    private readonly ArchiveException _cutOff =
        Damage.Truncated("The data lies in a part of the disk that the image has lost with its end.");

    private readonly ArchiveException _damaged =
        Damage.Corrupt("The data lies in a part of the disk whose block table is damaged.");

    private readonly ArchiveException _inParent =
        new(ProblemCode.Unsupported, "The data lies in the parent of the image, which is not opened.");

    public override long Length => map.Length;

    /// <summary>Stored bytes behind the end of a decoded block's data, where they are more than its padding.</summary>
    public List<Extent> Surplus { get; } = [];

    public override Extent NextStored(long position)
    {
        if (position >= Length || map.StoredFrom(position) is not { } run)
            return new(Length, 0);
        long start = Math.Max(position, run.Range.Offset);
        return new(start, Math.Min(run.Range.End, Length) - start);
    }

    protected override Chunk FindChunk(long position)
    {
        if (map.At(position) is not { } run)
        {
            var hole = new Extent(position, NextStored(position).Offset - position);
            return map.HasParent ? throw _inParent : new(hole, default, null);
        }

        return run.Kind switch
        {
            RunKind.Stored => new(run.Range, run.Stored, Codec.Stored),
            RunKind.Compressed => new(run.Range, run.Stored, map.Codec),
            RunKind.Zeros => new(run.Range, default, null),
            RunKind.CutOff => throw _cutOff,
            _ => throw _damaged,
        };
    }

    protected override void OnSurplus(Extent stored)
    {
        if (stored.Length >= DiskSector.Size)
            Surplus.Add(stored);
    }
}
