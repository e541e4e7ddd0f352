namespace Archives.Formats.Containers.Zip;

/// <summary>
/// What reading by the directory and reading by local headers share. Each is an iterator over entries and extras.
/// </summary>
internal abstract class ZipReader(PeekStream source, FormatContext context, EntryOpener opener) : ContainerReader
{
    private IEnumerator<EntryInfo>? _entries;
    private Stream? _extra;
    private EntryHandle? _extraHandle;

    protected PeekStream Source => source;

    protected FormatContext Context => context;

    protected EntryOpener Opener => opener;

    public sealed override EntryInfo? Next()
    {
        _extra = null;
        _extraHandle = null;
        source.Fence = long.MaxValue;
        _entries ??= Entries().GetEnumerator();
        return _entries.MoveNext() ? _entries.Current : null;
    }

    public sealed override Stream Open() => _extra ?? OpenEntry();

    public sealed override EntryHandle? GetHandle()
    {
        if (!source.CanSeek)
            return null;
        return _extra is null ? GetEntryHandle() : _extraHandle;
    }

    protected abstract IEnumerable<EntryInfo> Entries();

    protected abstract Stream OpenEntry();

    protected abstract EntryHandle? GetEntryHandle();

    /// <summary>Makes <paramref name="content"/> what <see cref="Open"/> returns.</summary>
    protected EntryInfo Extra(string name, Stream content, long? size, EntryHandle handle)
    {
        _extra = content;
        _extraHandle = handle;
        return new EntryInfo(name, EntryKind.Extra) { Size = size };
    }

    protected EntryInfo Extra(string name, long start, long end)
    {
        source.SkipTo(start);
        var extent = new Extent(start, end - start);
        return Extra(name, source.Slice(extent.Length), extent.Length, new ExtentHandle(extent));
    }

    protected EntryInfo Comment(byte[] comment, string entryName = "")
    {
        var handle = new CommentHandle(comment);
        return Extra(ExtraName.Of("[comment]", entryName), handle.Open(source, context), comment.Length, handle);
    }

    /// <summary>
    /// The part of an entry's data that its decoder did not reach because of damage, if its end is known.
    /// </summary>
    protected EntryInfo? Unread(in ZipEntry entry, EntryStream? content)
    {
        if (content?.StoppedAt is not { } start || entry.SizesFollow)
            return null;
        long end = Math.Min(Math.Min(entry.DataEnd, entry.Limit), source.CanSeek ? source.Length : long.MaxValue);
        return start < end ? Extra(ExtraName.Of("[unread]", entry.Info.Name), start, end) : null;
    }

    protected override void Dispose(bool disposing)
    {
        _entries?.Dispose();
        base.Dispose(disposing);
    }

    private sealed class CommentHandle(byte[] comment) : EntryHandle
    {
        public override Stream Open(PeekStream source, FormatContext context) =>
            new MemoryStream(comment, writable: false);
    }
}
