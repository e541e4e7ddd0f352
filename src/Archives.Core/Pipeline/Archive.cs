using System.Text;

namespace Archives.Pipeline;

/// <summary>
/// One opened archive, one level deep: its entries, then what lies around them in each layer, with the problems in
/// between.
/// </summary>
internal sealed class Archive : IDisposable
{
    private readonly LayerStack _stack;
    private readonly Remainder _remainder;
    private Layer? _container;
    private EntryInfo? _info;
    private long _index = -1;
    private Problem? _failure;
    private Problem? _truncation;
    private bool _entryWasTruncated;
    private bool _isDamaged;
    private bool _hasContent;
    private bool _omitsHoles;

    private Archive(Identifier identifier, LayerStack stack, ArchiveEntry entry, bool isCarrier)
    {
        _stack = stack;
        Scope = stack.Innermost.Scope;
        Entry = isCarrier ? entry : entry.AsArchive(stack.Format);
        _remainder = new Remainder(identifier, Entry);
    }

    public Scope Scope { get; }

    /// <summary>The archive as an entry of its parent.</summary>
    public ArchiveEntry Entry { get; }

    /// <summary>Why not even the outermost layer could be opened, if so.</summary>
    public Problem? Refusal => _stack.Decoded.Count == 0 ? _stack.Refusal : null;

    /// <summary>What <see cref="ContainerReader.DeliveredRanges"/> was when the entries ended.</summary>
    public IReadOnlyList<Extent> DeliveredRanges { get; private set; } = [];

    /// <summary>The layer that has the entries, or null for a compressed file.</summary>
    public Layer? Container => _container;

    /// <summary>While this is set, nothing of it is disposed, so that the handles of its entries stay valid.</summary>
    public bool IsKept { get; set; }

    /// <summary>Its files by name.</summary>
    public Shelf Files => _container?.Files ?? Shelf.Empty;

    /// <summary>Whether an entry is out of reach once the reader has passed it.</summary>
    public bool IsReadOnce => _container?.Source is { Bytes.CanSeek: false } source && !Access.CanReplay(source);

    /// <summary>Which entry of the container is the current one.</summary>
    public long Index => _index;

    private WorkAccount Work => Scope.Ledger.Work;

    /// <summary>Returns null if the entry's content has no format.</summary>
    public static Archive? Open(Identifier identifier, EntryCursor cursor) =>
        Open(identifier, cursor.Entry, cursor.Content, isCarrier: false);

    /// <summary>Opens the index of a carrier, which stays the plain file that it was delivered as.</summary>
    public static Archive OpenIndex(Identifier identifier, ArchiveEntry carrier, Content content) =>
        Open(identifier, carrier, content, isCarrier: true)!;

    /// <summary>
    /// An entry's content can be opened until the next step is asked for. A problem may come more than once.
    /// </summary>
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
            foreach (Step step in _remainder.Of(decoded.Layer!, decoded.Fault))
                yield return step;
        }
    }

    /// <summary>Opens the content of the container's current entry.</summary>
    public Content OpenEntry(ArchiveEntry entry) => !_omitsHoles
        ? Content.Open(_container!, entry.Path, static layer => layer.Reader!.Open(), _index, entry.Size)
        : Content.Open(_container!, entry.Path, static layer => layer.Reader!.OpenWithoutHoles(), -1);

    /// <summary>The handle of the container's current entry, if it has one.</summary>
    public EntryHandle? GetHandle() => _omitsHoles ? null : _container!.Reader!.GetHandle();

    /// <summary>The content that a hard link shares with another entry, under the link's path.</summary>
    /// <param name="link">The link.</param>
    /// <param name="problem">Why the content is out of reach, if it is.</param>
    /// <returns>Null if it is out of reach, or if the archive has no such entry.</returns>
    public Content? OpenTarget(ArchiveEntry link, out Problem? problem)
    {
        problem = null;
        if (!Access.TryPrepareView(_container!.Source))
        {
            string message = $"Its content lies under {link.LinkTarget}, which the globs leave out, "
                + "and the input cannot seek. Include that name too, or give a source that seeks, such as a file.";
            problem = new Problem(ProblemCode.LimitExceeded, message, link.Path, _container.Format.Name);
            return null;
        }

        Content? target = Files.Find(link.LinkTarget!)?.Open(Scope);
        target?.Feed.Path = link.Path;
        problem = target is null ? Files.Limit : null;
        return target;
    }

    public void Dispose()
    {
        if (IsKept)
            return;
        _container?.Dispose();
        _stack.Dispose();
    }

    private static Archive? Open(Identifier identifier, ArchiveEntry entry, Content content, bool isCarrier)
    {
        if (LayerStack.Build(identifier, content) is not { } stack)
            return null;

        var archive = new Archive(identifier, stack, entry, isCarrier);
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

    private void OpenContainer(IContainerFormat format)
    {
        Content source = _stack.Innermost;
        bool mustSeek = format.Access == SourceAccess.Random;
        bool seeks = format.Access != SourceAccess.Forward && Access.TryGain(source, mayReplay: mustSeek);
        if (mustSeek && !seeks)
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
        content.Feed.ChargeZerosInFull();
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

            _omitsHoles = info.Holes > 0 && Work.CostOfZeros(info.Holes) > layer.Allowance;
            var entry = new EntryCursor(this, _omitsHoles ? WithoutHoles(info) : info);
            Problem? fault;
            try
            {
                yield return Counted(entry);
                _hasContent |= entry.Entry.HasContent
                    && (entry.OpenedContent?.Feed.HasProduced ?? entry.Entry.Size != 0);
                fault = entry.OpenedContent?.Fault;
            }
            finally
            {
                entry.Close();
            }

            bool isWanted = !entry.IsFilteredOut || fault?.Code == ProblemCode.LimitExceeded;
            if (fault is not null && isWanted && Admit(fault))
                yield return fault;
            if (_omitsHoles)
                yield return Work.TooManyHoles(new EntryPath(Entry.Path, info.Name), layer.Format.Name, info.Holes);
        }

        foreach (Step step in Notices(layer))
            yield return step;
        if (_failure is not null && !Admit(_failure))
            _failure = null;
        if (layer.Format.IsCarrier() && layer.Reader is { } reader)
            DeliveredRanges = [.. reader.DeliveredRanges];
        if (!IsKept)
            layer.Dispose();

        // Damage and not one byte of content: it may only have looked like an archive. A find came with its carrier.
        bool onlyLookedLikeOne = _isDamaged && !_hasContent && !layer.Source.IsFind;
        if (onlyLookedLikeOne)
            layer.Source.Bytes.TryRestart();
        foreach (Step step in _remainder.Of(layer, _failure, isUnread: _truncation is not null || onlyLookedLikeOne))
            yield return step;
        if (_truncation is not null && !_entryWasTruncated)
            yield return _truncation;
    }

    /// <summary>
    /// Holds back the truncation of the whole archive, which needs no problem of its own if it cut an entry.
    /// </summary>
    private bool Admit(Problem problem)
    {
        _isDamaged |= problem.Code is ProblemCode.Truncated or ProblemCode.Corrupt or ProblemCode.Unsupported;
        if (problem.Code != ProblemCode.Truncated || _container?.Reader is null)
            return true;
        if (problem.Path.Count > Entry.Path.Count)
        {
            _entryWasTruncated = true;
            return true;
        }

        _truncation ??= problem;
        return false;
    }

    private IEnumerable<Step> Notices(Layer layer)
    {
        while (layer.Context.Notices?.TakeExtra() is { } extra)
        {
            foreach (Step step in _remainder.Extra(layer, extra.Name, extra.Content))
                yield return step;
        }

        while (layer.TakeProblem() is { } problem)
        {
            if (Admit(problem))
                yield return problem;
        }
    }

    private Step Counted(EntryCursor entry) =>
        Work.TryCountEntry() ? entry : Work.TooManyEntries(Entry.Path, _stack.Format);
}
