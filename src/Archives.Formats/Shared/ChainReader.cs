namespace Archives.Formats.Shared;

/// <summary>The entries of several readers, one reader after another. Each is asked for when the last has ended, and is disposed here.</summary>
internal sealed class ChainReader(IEnumerable<ContainerReader> parts) : ContainerReader
{
    private readonly IEnumerator<ContainerReader> _parts = parts.GetEnumerator();
    private ContainerReader? _current;

    public override EntryInfo? Next()
    {
        while (true)
        {
            if (_current?.Next() is { } entry)
                return entry;
            _current?.Dispose();
            _current = null;
            if (!_parts.MoveNext())
                return null;
            _current = _parts.Current;
        }
    }

    public override Stream Open() => _current!.Open();

    public override Stream OpenWithoutHoles() => _current!.OpenWithoutHoles();

    protected override void Dispose(bool disposing)
    {
        _current?.Dispose();
        _current = null;
        _parts.Dispose();
        base.Dispose(disposing);
    }
}
