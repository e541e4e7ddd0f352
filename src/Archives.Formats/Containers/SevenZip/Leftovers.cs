using System.Diagnostics.CodeAnalysis;

namespace Archives.Formats.Containers.SevenZip;

/// <summary>Collects the bytes of a 7z archive that reach the caller in no file: those that nothing refers to, and those that were not decoded.</summary>
/// <param name="source">The archive.</param>
/// <param name="claimed">What the headers take, in order. The first range starts the archive.</param>
internal sealed class Leftovers(PeekStream source, List<ByteRange> claimed)
{
    public const string Gap = "[gap]";

    private readonly Queue<(string Name, ByteRange Range)> _ranges = new();
    private int _nextClaimed;

    /// <summary>Every byte before this is accounted for.</summary>
    public long Covered { get; private set; } = claimed[0].Offset;

    /// <summary>Accounts for the packed streams of the next block, and for what lies before them.</summary>
    public void Cover(Block block)
    {
        CoverHeadersBefore(block.Offset);
        Cover(block.Offset, block.Packs[^1].End);
    }

    public void Add(string name, ByteRange range)
    {
        long length = Math.Min(range.End, source.Length) - range.Offset;
        if (length > 0)
            _ranges.Enqueue((name, new(range.Offset, length)));
    }

    /// <summary>Takes the next range, once all blocks are covered.</summary>
    public bool TryNext([NotNullWhen(true)] out string? name, out ByteRange range)
    {
        CoverHeadersBefore(long.MaxValue);
        bool found = _ranges.TryDequeue(out (string, ByteRange) next);
        (name, range) = next;
        return found;
    }

    private void CoverHeadersBefore(long offset)
    {
        for (; _nextClaimed < claimed.Count && claimed[_nextClaimed].Offset < offset; _nextClaimed++)
            Cover(claimed[_nextClaimed].Offset, claimed[_nextClaimed].End);
    }

    private void Cover(long start, long end)
    {
        Add(Gap, new(Covered, start - Covered));
        Covered = Math.Clamp(end, Covered, source.Length);
    }
}
