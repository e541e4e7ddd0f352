namespace Archives.Authoring;

/// <summary>The entries of one container, in an order that depends on its bytes alone.</summary>
public abstract class ContainerReader : IDisposable
{
    /// <summary>
    /// For a <see cref="IContainerFormat.IsCarrier">carrier</see>, once its entries have ended: the parts of the source
    /// whose content they held, in any order. The search for signatures leaves these out, so nothing arrives twice.
    /// </summary>
    public virtual IEnumerable<Extent> DeliveredRanges => [];

    /// <summary>
    /// Moves to the next entry, however much of the last one was read; its stream has been disposed by then. Damage
    /// that can be passed goes to <see cref="FormatContext.Report"/>. Damage that ends the container is thrown as
    /// <see cref="ArchiveException"/>, and the source from its position on is delivered as <c>[unread]</c>.
    /// </summary>
    /// <returns>
    /// The entry, or null at the end. The source then stands just past the container, and what follows is trailing
    /// data.
    /// </returns>
    public abstract EntryInfo? Next();

    /// <summary>
    /// Opens the current file or extra, at most once. An <see cref="ArchiveException"/> from here or from the read
    /// after the last good byte costs this entry alone. If the stream can seek, an archive in it is read in place; its
    /// <see cref="Stream.Length"/> must then be the bytes that exist, and a read at that position, which may follow
    /// reads in any order, is its chance to verify a checksum or to say that it was cut short.
    /// </summary>
    public abstract Stream Open();

    /// <summary>
    /// Opens only the stored bytes of a sparse file. It is called instead of <see cref="Open"/> when
    /// <see cref="EntryInfo.Holes"/> would pass the limit.
    /// </summary>
    public virtual Stream OpenWithoutHoles() => Open();

    /// <summary>
    /// A handle to the current file or extra, from a container that has an index. Without one, the engine gets back
    /// to an entry by reading the container again from its start.
    /// </summary>
    /// <returns>Null if this entry cannot be opened on its own, as in a solid block.</returns>
    public virtual EntryHandle? GetHandle() => null;

    /// <inheritdoc/>
    public void Dispose()
    {
        Dispose(true);
        GC.SuppressFinalize(this);
    }

    /// <summary>Ends background jobs and returns buffers.</summary>
    protected virtual void Dispose(bool disposing)
    {
    }
}
