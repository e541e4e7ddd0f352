namespace Archives.Formats.Containers.Zip;

/// <summary>What reading by the directory and reading by local headers share. Each is an iterator over entries and extras.</summary>
internal abstract class ZipReader(PeekStream source, FormatContext context, EntryOpener opener) : ContainerReader
{
    private IEnumerator<EntryInfo>? _entries;
    private Stream? _extra;

    protected PeekStream Source => source;

    protected FormatContext Context => context;

    protected EntryOpener Opener => opener;

    public sealed override EntryInfo? Next()
    {
        _extra = null;
        source.Fence = long.MaxValue;
        _entries ??= Entries().GetEnumerator();
        return _entries.MoveNext() ? _entries.Current : null;
    }

    public sealed override Stream Open() => _extra ?? OpenEntry();

    protected abstract IEnumerable<EntryInfo> Entries();

    protected abstract Stream OpenEntry();

    /// <summary>Makes <paramref name="content"/> what <see cref="Open"/> returns.</summary>
    protected EntryInfo Extra(string name, Stream content, long? size)
    {
        _extra = content;
        return new EntryInfo(name, EntryKind.Extra) { Size = size };
    }

    protected EntryInfo Extra(string name, long start, long end)
    {
        source.SkipTo(start);
        return Extra(name, source.Slice(end - start), end - start);
    }

    protected EntryInfo Comment(byte[] comment, string entryName = "") =>
        Extra(ExtraName.Of("[comment]", entryName), new MemoryStream(comment, writable: false), comment.Length);

    /// <summary>The part of an entry's data that its decoder did not reach because of damage, if its end is known.</summary>
    protected EntryInfo? Unread(in ZipEntry entry, EntryStream? content)
    {
        long end = Math.Min(entry.DataEnd, source.CanSeek ? Math.Min(entry.Limit, source.Length) : entry.Limit);
        return content?.StoppedAt is { } start && !entry.SizesFollow && start < end ? Extra(ExtraName.Of("[unread]", entry.Info.Name), start, end) : null;
    }

    protected override void Dispose(bool disposing)
    {
        _entries?.Dispose();
        base.Dispose(disposing);
    }
}
