namespace Archives.Pipeline;

/// <summary>
/// One run of bytes on the way down: the input, what a compression decodes, or an entry. It knows where the bytes come
/// from; whoever wants them reads <see cref="Bytes"/>.
/// </summary>
internal sealed class Content : IDisposable
{
    private Content(Scope scope, Layer? layer, Feed feed)
    {
        Scope = scope;
        Layer = layer;
        Feed = feed;
        Bytes = new PeekStream(feed);
    }

    public Scope Scope { get; }

    /// <summary>The format that produces this, or null for the input.</summary>
    public Layer? Layer { get; }

    public Feed Feed { get; }

    public PeekStream Bytes { get; private set; }

    public EntryPath Path => Feed.Path;

    /// <inheritdoc cref="Feed.Fault"/>
    public Problem? Fault => Feed.Fault;

    /// <summary>Which entry of its container this is, counted from 0; -1 if it cannot be opened again.</summary>
    public long Index { get; init; }

    /// <summary>Whether a format opened this. Otherwise it is the input, or an extra that the engine made.</summary>
    public bool IsEntry { get; private init; }

    /// <summary>The size that the container declares, if any.</summary>
    public long? DeclaredSize { get; init; }

    /// <summary>Whether this is an input that was opened by its path, which is then its name.</summary>
    public bool IsFileOnDisk { get; init; }

    /// <summary>What the probes said, once they have been asked.</summary>
    public Match? Match { get; set; }

    /// <summary>What is kept for random access; null for nearly all content.</summary>
    public Access? Access { get; set; }

    public static Content OfInput(Scope scope, EntryPath path, SourceStream source, bool isFileOnDisk) =>
        new(scope, null, new Feed(scope, path, null, source, isCharged: false)) { IsFileOnDisk = isFileOnDisk };

    /// <summary>Bytes that merely lie around an archive. They were charged with their source.</summary>
    public static Content OfExtra(Layer layer, EntryPath path, Stream stream) =>
        new(layer.Scope, layer, new Feed(layer.Scope, path, layer, stream, isCharged: false));

    /// <summary>What a format opens. If opening fails, the content is empty and has a fault.</summary>
    public static Content Open(Layer layer, EntryPath path, Func<Layer, Stream> open, long index = 0, long? declaredSize = null)
    {
        Feed feed;
        try
        {
            feed = new Feed(layer.Scope, path, layer, open(layer), isCharged: true);
        }
        catch (Exception failure)
        {
            feed = new Feed(layer.Scope, path, layer, Stream.Null, isCharged: false);
            feed.Fail(layer.Explain(failure, path));
        }

        return new Content(layer.Scope, layer, feed) { IsEntry = true, Index = index, DeclaredSize = declaredSize };
    }

    /// <summary>Reads what is left, so that checksums are verified and the source stands past this content.</summary>
    public void Drain()
    {
        Bytes.Fence = long.MaxValue;
        Bytes.SkipTo(long.MaxValue);
        Feed.Verify();
    }

    /// <summary>Puts the same content, in a form that may seek, in the place of <see cref="Bytes"/>.</summary>
    /// <returns>The stream that was replaced.</returns>
    public PeekStream Replace(Stream stream)
    {
        PeekStream replaced = Bytes;
        Bytes = new PeekStream(stream) { KeepBehind = stream.CanSeek ? 0 : replaced.KeepBehind };
        return replaced;
    }

    public void Dispose()
    {
        Bytes.Dispose();
        Access?.Dispose();
        Access = null;
        Feed.Dispose();
    }
}
