namespace Archives.Authoring;

/// <summary>
/// Bytes that can be read at any position. It has no cursor, so any number of readers and threads may share it.
/// It is all that a disk image yields, and all that a file system needs.
/// </summary>
public abstract class ByteSource
{
    /// <summary>How many bytes there are.</summary>
    public abstract long Length { get; }

    /// <summary>Reads at least one byte, unless the buffer is empty or the position is at or past the end.</summary>
    /// <returns>The number of bytes read. A read stops short before damage.</returns>
    /// <exception cref="ArchiveException">The byte at <paramref name="position"/> is lost to damage.</exception>
    public abstract int ReadAt(long position, Span<byte> buffer);

    /// <summary>
    /// The first run of stored bytes at or after a position, which is empty if there is none. What lies between such
    /// runs is a hole: it reads as zeros, and a pass over the source may leave it out. By default there are no holes.
    /// </summary>
    public virtual Extent NextStored(long position) => new(position, Math.Max(0, Length - position));
}
