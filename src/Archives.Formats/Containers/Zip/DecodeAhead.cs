namespace Archives.Formats.Containers.Zip;

/// <summary>
/// The directory's entries, with the content of those that <see cref="OneShot"/> can decode: on this thread when they
/// are opened, or on others beforehand for as long as the caller opens one file after another.
/// </summary>
internal sealed class DecodeAhead(PeekStream source, FormatContext context, CentralDirectory directory) : IDisposable
{
    private const int BatchesPerThread = 4;
    private const int OpensBeforeWorkingAhead = 2;

    private readonly PooledBuffer<byte> _content = new();
    private WorkAhead<Batch>? _batches;
    private ZipEntry? _upcoming;
    private int _opensInARow;
    private bool _awaitsOpen;

    public bool TryNext(out ZipEntry entry)
    {
        if (_awaitsOpen)
            _opensInARow = 0;
        bool isFound = TryTakeFromBatch(out entry) || TryTakeFromDirectory(out entry);
        _awaitsOpen = isFound && entry.Info.Kind == EntryKind.File;
        return isFound;
    }

    /// <summary>The content of the entry that <see cref="TryNext"/> gave last, if it is flawless.</summary>
    public Stream? TryOpen(in ZipEntry entry)
    {
        _awaitsOpen = false;
        _opensInARow++;
        if (context.Threads > 1 && _opensInARow >= OpensBeforeWorkingAhead)
            StartBatches();

        // Larger content is streamed unless it was decoded ahead. It never seeks, so that threads make no difference.
        bool isSmall = OneShot.Suits(entry, OneShot.LargestInline);
        if (_batches?.Count > 0 && _batches[0] is { IsFetched: true, HasCurrent: true })
            return _batches.Wait().TryOpenCurrent(canSeek: isSmall);
        return isSmall && OneShot.TryRead(entry, source, _content)
            ? new DecodedContent(_content, 0, (int)entry.Size, canSeek: true)
            : null;
    }

    public void Dispose()
    {
        _batches?.Dispose();
        _content.Dispose();
    }

    private bool TryTakeFromBatch(out ZipEntry entry)
    {
        while (_batches?.Count > 0)
        {
            if (_batches[0].TryNext(out entry))
                return true;
            _batches.Drop();
        }

        entry = default;
        return false;
    }

    private bool TryTakeFromDirectory(out ZipEntry entry)
    {
        if (_upcoming is not { } upcoming)
            return directory.TryNext(out entry);
        entry = upcoming;
        _upcoming = null;
        return true;
    }

    private void StartBatches()
    {
        _batches ??= new WorkAhead<Batch>(context, static batch => batch.Decode());
        while (_batches.Count < BatchesPerThread * context.Threads && PeekUpcoming() is { } first)
        {
            if (!Batch.MayStartWith(first))
                return;
            StartBatch(_batches);
        }
    }

    private void StartBatch(WorkAhead<Batch> batches)
    {
        var batch = new Batch();
        bool isQueued = false;
        try
        {
            while (PeekUpcoming() is { } entry && batch.TryAdd(entry))
                _upcoming = null;
            isQueued = batch.HasWork && batches.TryStart(batch.Memory, () => batch.Fetch(source));
        }
        finally
        {
            // Its entries have left the directory, so it is queued in any case.
            if (!isQueued)
                batches.TryStart(memory: 0, () => batch);
        }
    }

    private ZipEntry? PeekUpcoming() => _upcoming ??= directory.TryNext(out ZipEntry entry) ? entry : null;
}
