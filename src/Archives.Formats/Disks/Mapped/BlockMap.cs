using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Chunks;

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
/// <param name="length">The size of the disk.</param>
/// <param name="codec">Decodes the compressed blocks.</param>
/// <param name="hasParent">Whether another file has what lies between the runs. Otherwise that is zeros.</param>
internal sealed class BlockMap(List<BlockRun> runs, long length, Codec? codec, bool hasParent)
{
    public long Length => length;

    public Codec? Codec => codec;

    public bool HasParent => hasParent;

    /// <summary>Whether the byte at a position, or the compressed block that starts there, lies at an offset.</summary>
    public bool Maps(long position, long offset) =>
        IndexFrom(position) is var index
            && index < runs.Count
            && runs[index] is { Kind: RunKind.Stored or RunKind.Compressed } run
            && run.Range.Offset <= position
            && run.Offset + (position - run.Range.Offset) == offset;

    public ByteSource Open(ByteSource file, FormatContext context) => new Disk(this, runs, file, context);

    /// <summary>The index of the first run that ends behind a position.</summary>
    private int IndexFrom(long position)
    {
        int low = 0;
        for (int high = runs.Count; low < high;)
        {
            int middle = low + ((high - low) / 2);
            if (runs[middle].Range.End <= position)
                low = middle + 1;
            else
                high = middle;
        }

        return low;
    }

    private sealed class Disk(BlockMap map, List<BlockRun> runs, ByteSource file, FormatContext context)
        : ChunkedSource(file, ChunkedContent.Disk, context)
    {
        // Each cause has one exception, by which those who report it know it again.
        private readonly ArchiveException _cutOff =
            Damage.Truncated("The data lies in a part of the disk that the image has lost with its end.");

        private readonly ArchiveException _damaged =
            Damage.Corrupt("The data lies in a part of the disk whose block table is damaged.");

        private readonly ArchiveException _inParent =
            new(ProblemCode.Unsupported, "The data lies in the parent of the image, which is not opened.");

        public override long Length => map.Length;

        public override Extent NextStored(long position)
        {
            int index = map.IndexFrom(position);
            while (index < runs.Count && runs[index].Kind == RunKind.Zeros)
                index++;
            if (index == runs.Count || position >= Length)
                return new(Length, 0);
            long start = Math.Max(position, runs[index].Range.Offset);
            return new(start, Math.Min(runs[index].Range.End, Length) - start);
        }

        protected override Chunk FindChunk(long position)
        {
            int index = map.IndexFrom(position);
            long nextStart = index < runs.Count ? runs[index].Range.Offset : Length;
            if (position < nextStart)
                return map.HasParent ? throw _inParent : new(new(position, nextStart - position), default, null);

            BlockRun run = runs[index];
            return run.Kind switch
            {
                RunKind.Stored => new(run.Range, run.Stored, Codec.Stored),
                RunKind.Compressed => new(run.Range, run.Stored, map.Codec),
                RunKind.Zeros => new(run.Range, default, null),
                RunKind.CutOff => throw _cutOff,
                _ => throw _damaged,
            };
        }
    }
}
