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

    /// <summary>The format that produces this, or null for the input and for a view, such as a find.</summary>
    public Layer? Layer { get; }

    public Feed Feed { get; }

    public PeekStream Bytes { get; private set; }

    public EntryPath Path => Feed.Path;

    /// <inheritdoc cref="Feed.Fault"/>
    public Problem? Fault => Feed.Fault;

    /// <summary>Which entry of its container this is, counted from 0; -1 if it cannot be opened again.</summary>
    public long Index { get; init; }

    /// <summary>For an entry at which its container's reader does not stand, the way to its handle.</summary>
    public Func<EntryHandle?>? GetHandle { get; set; }

    /// <inheritdoc cref="FormatContext.Volumes"/>
    public IReadOnlyList<Extent> Volumes { get; set; } = [];

    /// <summary>Whether this is the input itself, and not a view of bytes that lie in some other content.</summary>
    public bool IsInput { get; private init; }

    /// <summary>Whether a format opened this. Otherwise it is the input, or an extra that the engine made.</summary>
    public bool IsEntry { get; private init; }

    /// <summary>The size that the container declares, if any.</summary>
    public long? DeclaredSize { get; init; }

    /// <summary>Whether this is an input that was opened by its path, which is then its name.</summary>
    public bool IsFileOnDisk { get; init; }

    /// <summary>The content coding that a server has stated for the input, if the bytes may not reveal it.</summary>
    public string? Coding { get; set; }

    /// <summary>Whether this is a find: the bytes of a carrier from a confirmed signature on.</summary>
    public bool IsFind { get; private init; }

    /// <summary>Whether what follows an archive in here is not that archive's trailing data, but its sibling.</summary>
    public bool IsOpenEnded { get; set; }

    /// <summary>
    /// How the archive in open-ended content has ended. <see cref="Bytes"/> then stands just past it.
    /// </summary>
    public Ending? Ending { get; set; }

    /// <summary>
    /// The cause to name if an archive in here is cut short, although this content itself has no fault.
    /// </summary>
    public Problem? CutBy { get; set; }

    /// <summary>How many bytes of the feed lie before the first of <see cref="Bytes"/>.</summary>
    public long Start { get; private set; }

    /// <summary>What the probes said, once they have been asked.</summary>
    public Match? Match { get; set; }

    /// <summary>Whether it has come to seek only after the probes were asked, so that they never saw its end.</summary>
    public bool IsEndUnprobed { get; set; }

    /// <summary>Why this is a plain file although it has a format.</summary>
    public Problem? Refusal { get; set; }

    /// <summary>What is kept for random access; null for nearly all content.</summary>
    public Access? Access { get; set; }

    public static Content OfInput(Scope scope, EntryPath path, SourceStream source, bool isFileOnDisk) =>
        new(scope, null, new Feed(scope, path, null, source, isCharged: false))
        {
            IsInput = true,
            IsFileOnDisk = isFileOnDisk,
        };

    /// <summary>Bytes that were charged where they lie.</summary>
    public static Content OfView(Scope scope, EntryPath path, Stream bytes) =>
        new(scope, null, new Feed(scope, path, null, bytes, isCharged: false));

    /// <summary>Bytes that merely lie around an archive. They were charged with their source.</summary>
    public static Content OfExtra(Layer layer, EntryPath path, Stream stream) =>
        new(layer.Scope, layer, new Feed(layer.Scope, path, layer, stream, isCharged: false));

    public static Content OfFind(Scope scope, EntryPath path, View bytes) =>
        new(scope, null, new Feed(scope, path, null, bytes, isCharged: false)) { IsFind = true, IsOpenEnded = true };

    /// <summary>What a format opens. If opening fails, the content is empty and has a fault.</summary>
    public static Content Open(
        Layer layer, EntryPath path, Func<Layer, Stream> open, long index = 0, long? declaredSize = null)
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

    /// <summary>Turns what is left of open-ended content into the next sibling. Nothing is copied.</summary>
    public void StartAnew(EntryPath path)
    {
        Start += Bytes.Position;
        Bytes.StartAnew();
        Feed.Path = path;
        Match = null;
        Ending = null;
    }

    public void Dispose()
    {
        Bytes.Dispose();
        Access?.Dispose();
        Access = null;
        Feed.Dispose();
    }
}
