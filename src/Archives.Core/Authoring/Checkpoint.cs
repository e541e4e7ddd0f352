namespace Archives.Authoring;

/// <summary>
/// A point from which a <see cref="ContentStream"/> can be decoded again. It is immutable and outlives its stream.
/// </summary>
/// <param name="position">How many decoded bytes lie before the point.</param>
/// <param name="size">About how many bytes of memory the checkpoint holds.</param>
public abstract class Checkpoint(long position, int size)
{
    /// <summary>How many decoded bytes lie before the point.</summary>
    public long Position { get; } = position;

    /// <summary>About how many bytes of memory the checkpoint holds.</summary>
    public int Size { get; } = size;

    /// <summary>
    /// Returns the decoded bytes from <see cref="Position"/> to the end. They were verified on the first pass. The
    /// stream should offer checkpoints too, counted from the same first byte as this one.
    /// </summary>
    /// <param name="source">A fresh view of the format's whole source. It seeks, and is the new stream's alone.</param>
    /// <param name="context">A context with one thread, whose reports are dropped: the first pass made them.</param>
    public abstract Stream Resume(PeekStream source, FormatContext context);
}
