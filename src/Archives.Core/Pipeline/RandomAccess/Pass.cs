namespace Archives.Pipeline;

/// <summary>One more run of a layer's format, over a view of its source that is this pass's alone.</summary>
internal sealed class Pass : ContentStream
{
    private readonly Layer _layer;
    private readonly FormatContext _context;
    private readonly PeekStream _source;
    private ContainerReader? _reader;
    private Stream _stream = Null;
    private long _position;
    private bool _canSeek;

    /// <param name="layer">The layer, whose source seeks or has been prepared for replay.</param>
    /// <param name="startsOver">
    /// Whether the format is opened anew. It then must take the same path as the first time.
    /// </param>
    public Pass(Layer layer, bool startsOver)
    {
        _layer = layer;
        _context = new FormatContext(layer.Scope, layer.Source.Path, layer.Format.Name, repeats: true)
        {
            Volumes = layer.Context.Volumes,
            Siblings = layer.Context.Siblings,
        };
        View view = Access.ViewOf(layer.Source);
        view.IsForwardOnly = startsOver && !layer.Source.Bytes.CanSeek;
        _source = new PeekStream(view);
    }

    /// <summary>
    /// Whether the content turned out to seek by itself, as an entry that is stored in a source that seeks does.
    /// </summary>
    public override bool CanSeek => _canSeek;

    public override long Length => _stream.Length;

    public override long Position
    {
        get => _position;
        set => _position = _stream.Position = value;
    }

    public void Resume(Checkpoint point) => Begin(point.Resume(_source, _context), point.Position);

    public void Open(EntryHandle handle) => Begin(handle.Open(_source, _context));

    public void Decompress() => Begin(((ICompressionFormat)_layer.Format).Open(_source, _context));

    /// <summary>Steps through the container.</summary>
    public IEnumerable<(long Index, EntryInfo Info)> Entries()
    {
        _reader = ((IContainerFormat)_layer.Format).Open(_source, _context);
        for (long index = 0; _reader.Next() is { } info; index++)
            yield return (index, info);
    }

    /// <summary>The handle of the entry at which <see cref="Entries"/> stands.</summary>
    public EntryHandle? GetHandle() => _reader!.GetHandle();

    /// <param name="wanted">The entry's index.</param>
    /// <param name="onPassed">Hears of each entry before it.</param>
    public void OpenEntry(long wanted, Action<EntryInfo>? onPassed = null)
    {
        foreach ((long index, EntryInfo info) in Entries())
        {
            if (index == wanted)
            {
                Begin(_reader!.Open());
                return;
            }

            onPassed?.Invoke(info);
        }

        throw new ArchiveException(
            ProblemCode.Corrupt, "The entry was not found again: the input changed while it was read.");
    }

    public override int Read(Span<byte> buffer)
    {
        int read = _stream.Read(buffer);
        _position += read;
        return read;
    }

    /// <summary>A checkpoint near the position, if the format offers one.</summary>
    public Checkpoint? Save() => (_stream as ContentStream)?.Save(_source);

    protected override void Dispose(bool disposing)
    {
        _stream.Dispose();
        _reader?.Dispose();
        _reader = null;
        _source.Dispose();
        _context.Close();
        base.Dispose(disposing);
    }

    private void Begin(Stream stream, long position = 0)
    {
        _stream = stream;
        _position = position;
        _canSeek = position == 0 && stream.CanSeek;
    }
}
