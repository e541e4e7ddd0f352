namespace Archives.Documents.Reading;

/// <summary>
/// Lists the items of a carrier, whose source always seeks. Damage costs only the item that it is in.
/// </summary>
internal abstract class DocumentReader(PeekStream source, FormatContext context) : ContainerReader
{
    private IEnumerator<Item?>? _items;

    public override IEnumerable<Extent> DeliveredRanges => Delivered;

    protected PeekStream Source => source;

    protected Budget Budget { get; } = new(context);

    protected List<Extent> Delivered { get; } = [];

    /// <summary>Where the document ends in its source.</summary>
    protected long End { get; set; } = source.Length;

    public override EntryInfo? Next()
    {
        _items ??= Items().GetEnumerator();
        while (!Budget.IsSpent && _items.MoveNext())
        {
            if (_items.Current is { } item)
                return item.Info;
        }

        source.Position = End;
        return null;
    }

    public override Stream Open() => GetHandle().Open(source, context);

    public override EntryHandle GetHandle() => _items!.Current!.Handle;

    /// <summary>The items. A step that has come to nothing gives null, so that the budget is looked at.</summary>
    protected abstract IEnumerable<Item?> Items();

    /// <summary>Takes one step, and reports the damage that ends it.</summary>
    /// <param name="what">What is lost in that case, as the subject of a sentence.</param>
    /// <param name="step">The step.</param>
    protected T? Attempt<T>(string what, Func<T> step)
    {
        try
        {
            return step();
        }
        catch (ArchiveException damage)
        {
            Budget.Report(what, damage);
            return default;
        }
    }

    /// <returns>False if damage ended the step.</returns>
    protected bool Attempt(string what, Action step) => Attempt(what, () =>
    {
        step();
        return true;
    });

    protected override void Dispose(bool disposing)
    {
        _items?.Dispose();
        base.Dispose(disposing);
    }
}
