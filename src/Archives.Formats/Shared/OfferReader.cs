namespace Archives.Formats.Shared;

/// <summary>
/// An entry and the way to its content: a handle, or a function that serves only while it is current.
/// </summary>
internal sealed record Offer(EntryInfo Info, EntryHandle? Handle = null, Func<Stream>? Open = null);

/// <summary>The reader for a format that is written as an iterator.</summary>
internal sealed class OfferReader(IEnumerable<Offer> offers, PeekStream source, FormatContext context) : ContainerReader
{
    private readonly IEnumerator<Offer> _offers = offers.GetEnumerator();

    public override EntryInfo? Next() => _offers.MoveNext() ? _offers.Current.Info : null;

    public override Stream Open() => _offers.Current.Handle?.Open(source, context) ?? _offers.Current.Open!();

    public override EntryHandle? GetHandle() => _offers.Current.Handle;

    protected override void Dispose(bool disposing)
    {
        _offers.Dispose();
        base.Dispose(disposing);
    }
}
