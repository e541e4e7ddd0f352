namespace Archives.Authoring;

/// <summary>
/// Opens one entry of an indexed container without a pass over the entries before it. It is immutable, and valid until
/// its <see cref="ContainerReader"/> is disposed, wherever that has moved to.
/// </summary>
public abstract class EntryHandle
{
    /// <summary>
    /// Returns what <see cref="ContainerReader.Open"/> returns for the entry. It may be called any number of times and
    /// from any thread, so it must not touch the reader's own source, context or cursor.
    /// </summary>
    /// <param name="source">
    /// A fresh view of the container's whole source. It seeks, and is the new stream's alone.
    /// </param>
    /// <param name="context">A context with one thread, which is the new stream's alone.</param>
    public abstract Stream Open(PeekStream source, FormatContext context);
}
