using System.Diagnostics.CodeAnalysis;

namespace Archives.Pipeline;

/// <summary>The entry at which reading stands, with its content. It expires when reading moves on.</summary>
[SuppressMessage("Design", "CA1001", Justification = "Whoever yields the cursor expires it.")]
internal sealed class EntryCursor : IContentOpener
{
    private Archive? _archive;
    private EntryStream? _stream;
    private List<EntryStream>? _seekableStreams;
    private bool _isExpired;

    /// <summary>An entry whose content, if it has any, is open already and stays its owner's.</summary>
    public EntryCursor(ArchiveEntry? parent, EntryPath path, EntryInfo info, Content? content)
    {
        Entry = new ArchiveEntry(parent, path, info, this);
        OpenedContent = content;
    }

    /// <summary>The current entry of a container, whose content is opened on first use.</summary>
    public EntryCursor(Archive archive, EntryInfo info)
        : this(archive.Entry, new EntryPath(archive.Entry.Path, info.Name), info, null) => _archive = archive;

    public ArchiveEntry Entry { get; }

    public Content Content => OpenedContent ??= _archive!.OpenEntry(Entry);

    public Content? OpenedContent { get; private set; }

    /// <summary>
    /// Set when the content was read only to look for archives, so that damage in it costs the caller nothing.
    /// </summary>
    public bool IsFilteredOut { get; set; }

    /// <summary>In a walk, damage ends the stream quietly and is reported as a step.</summary>
    public bool EndsQuietly { get; set; }

    /// <summary>The search that the bytes pass on their way to the caller, if any.</summary>
    public Watch? Watch { get; set; }

    public long BytesDelivered => (_stream?.Delivered ?? 0) + (_seekableStreams?.Sum(one => one.Delivered) ?? 0);

    /// <summary>The scope to read in, known without opening anything.</summary>
    public Scope? Scope => OpenedContent?.Scope ?? _archive?.Scope;

    /// <summary>The handle of an entry that a container lists, if it has one.</summary>
    public EntryHandle? GetHandle() => _archive?.GetHandle();

    public Stream Open()
    {
        if (_isExpired)
            throw Entry.Gone();
        if (_stream is not null)
            throw Entry.OpenedAlready();
        _stream = new EntryStream(this);
        return _stream;
    }

    public Stream? OpenSeekable()
    {
        if (_isExpired)
            throw Entry.Gone();
        if (!TryMakeSeek(out View? bytes))
            return null;
        (_seekableStreams ??= []).Add(new EntryStream(this, new PeekStream(bytes)));
        return _seekableStreams[^1];
    }

    public async ValueTask<Stream?> OpenSeekableAsync(CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        return Scope?.Pump is { } pump
            ? await pump.RunAsync(OpenSeekable, cancellationToken).ConfigureAwait(false)
            : OpenSeekable();
    }

    /// <summary>Takes the content away from the caller. The engine may still read it.</summary>
    public void EndDelivery()
    {
        _isExpired = true;
        _stream?.Dispose();
        _seekableStreams?.ForEach(stream => stream.Dispose());
        Watch = null;
    }

    /// <summary>Lets go of the content, before the bytes under it become another entry's.</summary>
    public void Expire()
    {
        EndDelivery();
        _archive = null;
        OpenedContent = null;
    }

    /// <summary>Expires the entry and disposes its content.</summary>
    public void Close()
    {
        Content? content = OpenedContent;
        Expire();
        content?.Dispose();
    }

    /// <summary>If the time is up, the result is empty, and its first read finds that out too.</summary>
    private bool TryMakeSeek([NotNullWhen(true)] out View? bytes)
    {
        bytes = View.Empty;
        try
        {
            if (!Entry.HasContent)
                return true;
            if (!Access.TryGainMidway(Content))
                return false;
            bytes = new View(Content.Bytes.ReadAt, Math.Min(Content.Bytes.Length, Content.Bytes.Fence));
        }
        catch (OperationCanceledException stop) when (Scope!.IsTimeUp(stop))
        {
            Scope.NoteTimeout(Entry.Path);
        }

        return true;
    }
}
