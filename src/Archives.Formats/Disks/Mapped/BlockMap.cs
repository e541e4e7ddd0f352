using Archives.Formats.Codecs;

namespace Archives.Formats.Disks.Mapped;

/// <summary>What an image says of a run of its disk.</summary>
internal enum RunKind : byte
{
    Stored,
    Compressed,

    /// <summary>Zeros that hide what a parent has there. Without a parent they need no run.</summary>
    Zeros,

    /// <summary>The file ends before the run's bytes or its table.</summary>
    CutOff,

    /// <summary>The run's table makes no sense.</summary>
    Damaged,
}

/// <summary>Blocks of a disk that follow each other and are stored alike.</summary>
/// <param name="Range">Where they lie on the disk.</param>
/// <param name="Kind">How they are stored.</param>
/// <param name="Offset">Where in the file their bytes start.</param>
/// <param name="CompressedLength">How many bytes of the file a compressed block takes at most.</param>
internal readonly record struct BlockRun(Extent Range, RunKind Kind, long Offset = 0, int CompressedLength = 0)
{
    public Extent Stored => new(Offset, Kind == RunKind.Stored ? Range.Length : CompressedLength);
}

/// <summary>Where the blocks of a disk lie in its image. It is immutable, so all views of the disk share it.</summary>
/// <param name="runs">They are in the order of the disk, and do not overlap.</param>
/// <param name="zeros">The runs of zeros, which are kept apart since they are holes.</param>
/// <param name="length">The size of the disk.</param>
internal sealed class BlockMap(List<BlockRun> runs, List<BlockRun> zeros, long length)
{
    public long Length => length;

    /// <summary>Decodes the compressed blocks.</summary>
    public Codec? Codec { get; init; }

    /// <summary>Whether another file has what lies between the runs. Otherwise that is zeros.</summary>
    public bool HasParent { get; init; }

    /// <summary>The first run that ends behind a position and is no hole.</summary>
    public BlockRun? StoredFrom(long position) => FirstFrom(runs, position);

    /// <summary>The run that holds a position.</summary>
    public BlockRun? At(long position) =>
        StoredFrom(position) is { } run && run.Range.Offset <= position ? run
        : FirstFrom(zeros, position) is { } hole && hole.Range.Offset <= position ? hole
        : null;

    /// <summary>Whether the byte at a position, or the compressed block that starts there, lies at an offset.</summary>
    public bool Maps(long position, long offset) =>
        At(position) is { Kind: RunKind.Stored or RunKind.Compressed } run
            && run.Offset + (position - run.Range.Offset) == offset;

    public ByteSource Open(ByteSource file, FormatContext context) => new MappedDisk(this, file, context);

    private static BlockRun? FirstFrom(List<BlockRun> list, long position)
    {
        int low = 0;
        for (int high = list.Count; low < high;)
        {
            int middle = low + ((high - low) / 2);
            if (list[middle].Range.End <= position)
                low = middle + 1;
            else
                high = middle;
        }

        return low < list.Count ? list[low] : null;
    }
}
