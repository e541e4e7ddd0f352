using System.Text;

namespace Archives.Pipeline;

/// <summary>One opened archive, one level deep: its entries, then what lies around them in each layer, with the problems in between.</summary>
internal sealed class Archive : IDisposable
{
    private readonly Identifier _identifier;
    private readonly LayerStack _stack;
    private Layer? _container;
    private EntryInfo? _info;
    private long _index = -1;
    private Problem? _failure;
    private Problem? _truncation;
    private bool _entryWasTruncated;
    private bool _isDamaged;
    private bool _hasContent;
    private bool _omitsHoles;

    private Archive(Identifier identifier, LayerStack stack, ArchiveEntry entry)
    {
        (_identifier, _stack, Scope) = (identifier, stack, stack.Innermost.Scope);
        Entry = entry.AsArchive(stack.Format);
    }

    public Scope Scope { get; }

    /// <summary>The archive as an entry of its parent.</summary>
    public ArchiveEntry Entry { get; }

    /// <summary>Why not even the outermost layer could be opened, if so.</summary>
    public Problem? Refusal => _stack.Decoded.Count == 0 ? _stack.Refusal : null;

    /// <summary>Returns null if the entry's content has no format.</summary>
    public static Archive? Open(Identifier identifier, EntryCursor cursor)
    {
        if (LayerStack.Build(identifier, cursor.Content) is not { } stack)
            return null;

        var archive = new Archive(identifier, stack, cursor.Entry);
        try
        {
            if (stack.Container is { } format)
                archive.OpenContainer(format);
            return archive;
        }
        catch
        {
            archive.Dispose();
            throw;
        }
    }

    /// <summary>An entry's content can be opened until the next step is asked for. A problem may come more than once.</summary>
    public IEnumerable<Step> Steps()
    {
        foreach (Step step in _container is null ? SingleFile() : Entries(_container))
            yield return step;

        for (int index = _stack.Decoded.Count - 1; index >= 0; index--)
        {
            Content decoded = _stack.Decoded[index];
            decoded.Drain();

            // A decoder that a limit cut off may still be at work on another thread, so nothing more is asked of it.
            if (decoded.Fault is { EndsWalk: true } limit)
                yield return limit;
            foreach (Step step in Notices(decoded.Layer!))
                yield return step;
            foreach (Step step in Rest(decoded.Layer!, decoded.Fault))
                yield return step;
        }
    }

    /// <summary>Opens the content of the container's current entry.</summary>
    public Content OpenEntry(ArchiveEntry entry) => !_omitsHoles
        ? Content.Open(_container!, entry.Path, static layer => layer.Reader!.Open(), _index, entry.Size)
        : Content.Open(_container!, entry.Path, static layer => layer.Reader!.OpenWithoutHoles(), -1);

    public void Dispose()
    {
        _container?.Dispose();
        _stack.Dispose();
    }

    /// <summary>A name that is too long is cut, and arrives whole as an extra, since it may hold anything.</summary>
    private static EntryInfo WithShortName(EntryInfo info, FormatContext context)
    {
        if (info.Name.Length <= EntryNames.MaxLength)
            return info;
        context.AddExtra("[name]", info.RawName.IsEmpty ? Encoding.UTF8.GetBytes(info.Name) : info.RawName.Span);
        return info with { Name = EntryNames.Shorten(info.Name), RawName = default };
    }

    private static EntryInfo WithoutHoles(EntryInfo info) =>
        new("[sparse] " + info.Name, EntryKind.Extra) { Size = info.Size - info.Holes };

    /// <summary>Skips padding, and says whether anything follows it.</summary>
    private static bool SkipZeros(PeekStream bytes)
    {
        while (bytes.Peek(1) is { IsEmpty: false } next)
        {
            int zeros = next.IndexOfAnyExcept((byte)0);
            bytes.Consume(zeros < 0 ? next.Length : zeros);
            if (zeros >= 0)
                return true;
        }

        return false;
    }

    private void OpenContainer(IContainerFormat format)
    {
        Content source = _stack.Innermost;
        if (format.Access != SourceAccess.Forward && !Access.TryGain(source, mayReplay: format.Access == SourceAccess.Random) && format.Access == SourceAccess.Random)
        {
            _stack.Refuse(Access.OutOfReach(source, format));
            return;
        }

        _container = new Layer(format, source, _stack.Decoded.Count == 0 ? null : source.Layer);
        Advance(_container);
        if (_failure is not null && source.Bytes.TryRestart())
        {
            _container.Dispose();
            source.Bytes.TryRestart();
            _stack.Refuse(_failure);
            _container = null;
        }
    }

    private void Advance(Layer layer)
    {
        _info = null;
        _index++;
        try
        {
            layer.Reader ??= ((IContainerFormat)layer.Format).Open(layer.Source.Bytes, layer.Context);
            _info = layer.Reader.Next();
        }
        catch (Exception failure)
        {
            _failure = layer.Explain(failure, layer.Source.Path);
        }

        Scope.ThrowIfInterrupted();
    }

    private IEnumerable<Step> SingleFile()
    {
        Content content = _stack.Innermost;
        var entry = new EntryCursor(Entry, new EntryPath(Entry.Path, _stack.InnerInfo.Name), _stack.InnerInfo, content);
        try
        {
            yield return Counted(entry);
        }
        finally
        {
            entry.Expire();
        }

        if (_stack.Refusal is { } refusal)
            yield return refusal;
    }

    private IEnumerable<Step> Entries(Layer layer)
    {
        for (; _info is not null; Advance(layer))
        {
            EntryInfo info = WithShortName(_info, layer.Context);
            if (layer.Context.Notices is { IsEmpty: false })
            {
                foreach (Step step in Notices(layer))
                    yield return step;
            }

            _omitsHoles = info.Holes > 0 && Scope.Ledger.Work.CostOfZeros(info.Holes) > layer.Allowance;
            var entry = new EntryCursor(this, _omitsHoles ? WithoutHoles(info) : info);
            Problem? fault;
            try
            {
                yield return Counted(entry);
                _hasContent |= entry.Entry.HasContent && (entry.OpenedContent?.Feed.HasProduced ?? entry.Entry.Size != 0);
                fault = entry.OpenedContent?.Fault;
            }
            finally
            {
                entry.Close();
            }

            if (fault is not null && !entry.IsFilteredOut && Admit(fault))
                yield return fault;
            if (_omitsHoles)
                yield return Scope.Ledger.Work.TooManyHoles(new EntryPath(Entry.Path, info.Name), layer.Format.Name, info.Holes);
        }

        foreach (Step step in Notices(layer))
            yield return step;
        if (_failure is not null && !Admit(_failure))
            _failure = null;
        layer.Dispose();

        // Damage and not one byte of content: it may only have looked like an archive.
        if (_isDamaged && !_hasContent)
            layer.Source.Bytes.TryRestart();
        foreach (Step step in Rest(layer, _failure, isUnread: _truncation is not null || (_isDamaged && !_hasContent)))
            yield return step;
        if (_truncation is not null && !_entryWasTruncated)
            yield return _truncation;
    }

    /// <summary>Holds back the truncation of the whole archive, which needs no problem of its own if it cut an entry.</summary>
    private bool Admit(Problem problem)
    {
        _isDamaged |= problem.Code is ProblemCode.Truncated or ProblemCode.Corrupt or ProblemCode.Unsupported;
        if (problem.Code != ProblemCode.Truncated || _container?.Reader is null)
            return true;
        if (problem.Path.Count > Entry.Path.Count)
            return _entryWasTruncated = true;
        _truncation ??= problem;
        return false;
    }

    private IEnumerable<Step> Notices(Layer layer)
    {
        while (layer.Context.Notices?.TakeExtra() is { } extra)
        {
            foreach (Step step in Extra(layer, extra.Name, new MemoryStream(extra.Content, writable: false), mayDescend: true))
                yield return step;
        }

        while (layer.TakeProblem() is { } problem)
        {
            if (Admit(problem))
                yield return problem;
        }
    }

    /// <summary>Delivers what a layer left of its source: trailing data if it ended well, and unread data if it failed.</summary>
    private IEnumerable<Step> Rest(Layer layer, Problem? failure, bool isUnread = false)
    {
        if (failure is { EndsWalk: true })
            yield return failure;

        PeekStream bytes = layer.Source.Bytes;
        bytes.Fence = long.MaxValue;
        long end = bytes.Position;
        isUnread |= failure is not null;
        bool hasRest = SkipZeros(bytes);
        if (hasRest)
        {
            // The bytes are delivered as they are, unless only the padding keeps an archive from being recognised.
            long zeros = bytes.Position - end;
            if (zeros > 0 && _identifier.StartsWithFormat(bytes))
                zeros = 0;
            foreach (Step step in Extra(layer, isUnread ? "[unread]" : "[trailing]", new RestStream(bytes, bytes.Position, zeros), mayDescend: end > 0))
                yield return step;
        }

        TrailingDataPolicy policy = Scope.Options.TrailingData;
        if (failure is not null)
        {
            yield return failure;
        }
        else if (hasRest && !isUnread && policy != TrailingDataPolicy.Ignore && _identifier.IdentifyByEnd(layer.Source) is null)
        {
            yield return new Problem(ProblemCode.TrailingData, $"Other bytes follow the end of the {layer.Format.Name} data.", Entry.Path, layer.Format.Name, end)
            {
                Severity = policy == TrailingDataPolicy.Error ? ProblemSeverity.Error : ProblemSeverity.Warning,
            };
        }
    }

    private IEnumerable<Step> Extra(Layer layer, string name, Stream stream, bool mayDescend)
    {
        var info = new EntryInfo(name, EntryKind.Extra) { Size = stream.CanSeek ? stream.Length : null };
        using Content content = Content.OfExtra(layer, new EntryPath(Entry.Path, name), stream);
        content.Match = mayDescend ? null : Match.None;
        var entry = new EntryCursor(Entry, content.Path, info, content);
        try
        {
            yield return Counted(entry);
        }
        finally
        {
            entry.Expire();
        }

        if (content.Fault is { } fault)
            yield return fault;
    }

    private Step Counted(EntryCursor entry) => Scope.Ledger.Work.TryCountEntry() ? entry : Scope.Ledger.Work.TooManyEntries(Entry.Path, _stack.Format);
}
