using Archives.Pipeline;
using Archives.Walking;

namespace Archives;

/// <summary>
/// An identified source. It owns the bytes that identification read, so go on through <see cref="Open"/> or
/// <see cref="OpenRaw"/>, never through the stream that was passed in. Disposing it leaves that stream open.
/// </summary>
public sealed class ArchiveInput : IDisposable, IAsyncDisposable
{
    // Past the metadata of a header, this is room for the first blocks of any compression.
    private const int FirstBlocks = 8 << 20;

    private readonly Identifier _identifier;
    private readonly EntryFilter? _filter;
    private readonly Input _input;
    private readonly JoinedVolumes? _joined;
    private ArchiveReader? _reader;
    private bool _isTaken;
    private bool _disposed;

    internal ArchiveInput(Identifier identifier, EntryFilter? filter, Input input)
    {
        _identifier = identifier;
        _filter = filter;
        _input = input;
        try
        {
            _joined = new SplitSets(identifier, Shelf.BesideInput(input.Cursor.Content)).Join(input.Cursor, out _);
            Format = Identify((_joined?.Cursor ?? input.Cursor).Content);
        }
        catch (Exception failure)
        {
            bool isTimeUp = failure is OperationCanceledException stop && input.Scope.IsTimeUp(stop);
            _joined?.Dispose();
            input.Dispose();
            if (isTimeUp)
                throw new ArchiveException(input.Scope.NoteTimeout(input.Path));
            throw;
        }
    }

    /// <summary>
    /// The layers from the outside in, joined by <c>+</c>, such as <c>gzip+tar</c>; null if the content has no format.
    /// </summary>
    public string? Format { get; }

    /// <summary>
    /// Starts reading the entries, one level deep. A compression that holds no container has one entry.
    /// </summary>
    /// <exception cref="ArchiveException">
    /// The content has no format. <see cref="OpenRaw"/> can still be called.
    /// </exception>
    /// <exception cref="InvalidOperationException">The input has been opened already.</exception>
    public ArchiveReader Open()
    {
        if (Format is null)
            throw new ArchiveException(new Problem(ProblemCode.NotAnArchive, "The content has no format that is known.", _input.Path));
        Take();
        return _reader = new ArchiveReader(_identifier, _filter, _input, _joined);
    }

    /// <summary>Returns the original bytes, from the first one.</summary>
    /// <exception cref="InvalidOperationException">The input has been opened already.</exception>
    public Stream OpenRaw()
    {
        Take();
        return _input.Cursor.Entry.Open();
    }

    /// <summary>
    /// Releases the buffers and threads, and with them any reader or stream that came from this input.
    /// </summary>
    public void Dispose()
    {
        if (_disposed)
            return;
        _disposed = true;
        _reader?.Dispose();
        _joined?.Dispose();
        _input.Dispose();
        _input.Scope.Pump?.Dispose();
    }

    /// <inheritdoc cref="Dispose"/>
    public async ValueTask DisposeAsync()
    {
        if (_input.Scope.Pump is { } pump && !_disposed)
            await pump.DisposeAsync(this).ConfigureAwait(false);
        Dispose();
    }

    private void Take()
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        if (_isTaken)
            throw new InvalidOperationException("The input has been opened already.");
        _isTaken = true;
    }

    /// <summary>
    /// Decodes just enough to name the layers, then drops the decoders and returns to the first byte.
    /// </summary>
    private string? Identify(Content content)
    {
        Match match = _identifier.Identify(content, content.Path.Name);
        if (match.Format is null)
            return null;

        ArchiveOptions options = content.Scope.Options;
        int keepBehind = content.Bytes.KeepBehind;
        content.Bytes.Mark(
            (int)Math.Min(int.MaxValue, Math.Max(options.MaxBuffer, (long)options.MaxMetadata + FirstBlocks)));
        string format;
        using (LayerStack stack = LayerStack.Build(_identifier, content)!)
            format = stack.Format;
        content.Bytes.Rewind();
        content.Match = match;
        content.Bytes.KeepBehind = keepBehind;
        content.Bytes.Fence = long.MaxValue;
        content.Scope.Ledger.Work.Reset();
        return format;
    }
}
