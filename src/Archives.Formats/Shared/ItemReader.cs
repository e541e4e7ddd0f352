namespace Archives.Formats.Shared;

/// <summary>An entry and the way to its content: a handle, or a function that serves only while it is current.</summary>
internal sealed record Item(EntryInfo Info, EntryHandle? Handle = null, Func<Stream>? Open = null);

/// <summary>The reader for a format that is written as an iterator.</summary>
internal sealed class ItemReader(IEnumerable<Item> items, PeekStream source, FormatContext context) : ContainerReader
{
    private readonly IEnumerator<Item> _items = items.GetEnumerator();

    public override EntryInfo? Next() => _items.MoveNext() ? _items.Current.Info : null;

    public override Stream Open() => _items.Current.Handle?.Open(source, context) ?? _items.Current.Open!();

    public override EntryHandle? GetHandle() => _items.Current.Handle;

    protected override void Dispose(bool disposing)
    {
        _items.Dispose();
        base.Dispose(disposing);
    }
}
