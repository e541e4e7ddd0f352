namespace Archives.Pipeline;

/// <summary>
/// Searches a plain file as its bytes pass to the visitor. Content that cannot seek is kept from its first find on,
/// so a file without one costs no memory.
/// </summary>
internal sealed class Watch(Content content, SignatureSet set) : IDisposable
{
    private readonly SignatureSearch _search = SignatureSearch.BehindFirstByte(set, content.Scope.Ledger.Work);
    private HeldBytes? _held;
    private long _heldFrom;
    private bool _isHolding;
    private bool _isSearching = true;

    /// <summary>Where the first find starts, if there is one.</summary>
    public long? FirstFind { get; private set; }

    /// <summary>Where the last find starts, in content that can be neither read again nor surely held.</summary>
    public long LastFind { get; private set; }

    /// <summary>The lines of content that cannot seek, counted up to its first find.</summary>
    public LineCounter Lines { get; } = new();

    /// <inheritdoc cref="SignatureSearch.Refusal"/>
    public ArchiveException? Refusal => _search.Refusal;

    /// <summary>How many bytes can pass before the search has to read on.</summary>
    public long Ready => _isSearching && !_search.HasEnded ? _search.Needed - content.Bytes.Position : long.MaxValue;

    /// <summary>The next bytes, all of which have been searched. It is empty at the end.</summary>
    public ReadOnlySpan<byte> Peek()
    {
        while (Ready <= 0)
        {
            if (_search.Advance(content.Bytes) is { } find)
                Note(find);
        }

        ReadOnlySpan<byte> next = content.Bytes.Peek(1);
        return next[..(int)Math.Min(next.Length, Ready)];
    }

    /// <summary>Moves past bytes that <see cref="Peek"/> showed.</summary>
    public void Consume(ReadOnlySpan<byte> bytes)
    {
        if (FirstFind is null && !content.Bytes.CanSeek)
            Lines.Add(bytes);
        if (_isHolding)
            _isHolding = _held!.Append(bytes) == bytes.Length;
        content.Bytes.Consume(bytes.Length);
    }

    /// <summary>Searches what the visitor left unread.</summary>
    public void Finish()
    {
        while (Peek() is { IsEmpty: false } next)
            Consume(next);
        content.Feed.Verify();
    }

    /// <summary>
    /// After <see cref="Finish"/>, the content as a stream that seeks, of which only the part from the first find on
    /// may be read. It is shorter than the content if that could be neither held nor decoded again.
    /// </summary>
    public View Reopen()
    {
        if (!content.Bytes.CanSeek && !_isHolding && Access.CanReplay(content))
        {
            _held?.Dispose();
            Access.TryReplay(content);
        }

        return content.Bytes.CanSeek
            ? Access.ViewOf(content)
            : new View((position, buffer) => _held!.ReadAt(position - _heldFrom, buffer), _heldFrom + _held!.Length);
    }

    public void Dispose() => _held?.Dispose();

    private void Note(Find find)
    {
        LastFind = find.Start;
        if (FirstFind is not null)
            return;
        FirstFind = find.Start;

        // Unless it can be read again, the search goes on, to tell whether anything lies behind what the buffer takes.
        bool canReadAgain = content.Bytes.CanSeek || Access.CanReplay(content);
        _isSearching = !canReadAgain;
        BufferAccount buffer = content.Scope.Ledger.Buffer;
        bool isTooLong = content.DeclaredSize - content.Bytes.Position > buffer.LeftToHold;
        if (content.Bytes.CanSeek || (canReadAgain && isTooLong))
            return;
        _held = new HeldBytes(buffer);
        _heldFrom = content.Bytes.Position;
        _isHolding = true;
    }
}
