namespace Archives.Pipeline;

/// <summary>
/// Searches a plain file as its bytes pass to the visitor. Content that cannot seek is kept from its first find on,
/// or from its start if it has or may have an index, so other files cost no memory.
/// </summary>
internal sealed class Watch : IDisposable
{
    private readonly Content _content;
    private readonly SignatureSearch _search;
    private List<IContainerFormat>? _indexes;
    private HeldBytes? _held;
    private long _heldFrom;
    private bool _isHolding;

    public Watch(Content content, SignatureSet set)
    {
        _content = content;
        _search = SignatureSearch.BehindFirstByte(set, content.Scope.Ledger.Work);
        if (content.Match?.Carrier?.Format is IContainerFormat format)
            _indexes = [format];
        if (_indexes is not null || (content.Match is { MayBeCarrier: true } && !Access.CanReplay(content)))
            StartHolding();
    }

    /// <summary>The carrier formats that the file is of, by its start or by a mark in it.</summary>
    public IReadOnlyList<IContainerFormat> Indexes => (IReadOnlyList<IContainerFormat>?)_indexes ?? [];

    /// <summary>After <see cref="Reopen"/>, whether that view can be read from the file's first byte on.</summary>
    public bool HasStart => _content.Bytes.CanSeek || _heldFrom == 0;

    /// <summary>Where the first find starts, if there is one.</summary>
    public long? FirstFind { get; private set; }

    /// <summary>Where the last find starts, in content that can be neither read again nor surely held.</summary>
    public long LastFind { get; private set; }

    /// <summary>The lines of content that cannot seek, counted up to its first find.</summary>
    public LineCounter Lines { get; } = new();

    /// <inheritdoc cref="SignatureSearch.Refusal"/>
    public ArchiveException? Refusal => _search.Refusal;

    /// <summary>How many bytes can pass before the search has to read on.</summary>
    public long Ready => _search.HasEnded ? long.MaxValue : _search.Needed - _content.Bytes.Position;

    /// <summary>The next bytes, all of which have been searched. It is empty at the end.</summary>
    public ReadOnlySpan<byte> Peek()
    {
        while (Ready <= 0)
        {
            if (_search.Advance(_content.Bytes) is { } find)
                Note(find);
        }

        ReadOnlySpan<byte> next = _content.Bytes.Peek(1);
        return next[..(int)Math.Min(next.Length, Ready)];
    }

    /// <summary>Moves past bytes that <see cref="Peek"/> showed.</summary>
    public void Consume(ReadOnlySpan<byte> bytes)
    {
        if (FirstFind is null && !_content.Bytes.CanSeek)
            Lines.Add(bytes);
        if (_isHolding)
            _isHolding = !_content.Bytes.CanSeek && _held!.Append(bytes) == bytes.Length;

        // What was held only in case of a mark makes way for a later find.
        if (!_isHolding && _held is not null && FirstFind is null && _indexes is null)
        {
            _held.Dispose();
            _held = null;
        }

        _content.Bytes.Consume(bytes.Length);
    }

    /// <summary>Searches what the visitor left unread.</summary>
    public void Finish()
    {
        while (Peek() is { IsEmpty: false } next)
            Consume(next);
        _content.Feed.Verify();
    }

    /// <summary>
    /// After <see cref="Finish"/>, the content as a stream that seeks, of which perhaps only the part from the first
    /// find on may be read. It is shorter than the content if that could be neither held nor decoded again.
    /// </summary>
    public View Reopen()
    {
        bool isHeld = _isHolding && (_indexes is null || _heldFrom == 0);
        if (!_content.Bytes.CanSeek && !isHeld && Access.CanReplay(_content))
        {
            _held?.Dispose();
            Access.TryReplay(_content);
        }

        if (_content.Bytes.CanSeek)
            return Access.ViewOf(_content);
        HeldBytes held = _held ??= new HeldBytes(_content.Scope.Ledger.Buffer);
        return new View((position, buffer) => held.ReadAt(position - _heldFrom, buffer), _heldFrom + held.Length);
    }

    public void Dispose() => _held?.Dispose();

    private void Note(Find find)
    {
        if (find.Mark is { Signature.MarksWholeFile: true, Format: IContainerFormat format })
        {
            if (!(_indexes ??= []).Contains(format))
                _indexes.Add(format);
            return;
        }

        LastFind = find.Start;
        if (FirstFind is not null)
            return;
        FirstFind = find.Start;
        StartHolding();

        // The other finds are left for the second pass. Without one, they tell whether any lies beyond the buffer.
        if (_content.Bytes.CanSeek || Access.CanReplay(_content))
            _search.IsWanted = static mark => mark.Signature.MarksWholeFile;
    }

    private void StartHolding()
    {
        if (_held is not null || _content.Bytes.CanSeek)
            return;
        BufferAccount buffer = _content.Scope.Ledger.Buffer;
        bool isTooLong = _content.DeclaredSize - _content.Bytes.Position > buffer.LeftToHold;
        if (isTooLong && Access.CanReplay(_content))
            return;
        _held = new HeldBytes(buffer);
        _heldFrom = _content.Bytes.Position;
        _isHolding = true;
    }
}
