using System.Buffers;

namespace Archives.Formats.Containers.Zip;

/// <summary>
/// The directory's entries, with the content of those that <see cref="OneShot"/> can decode: on this thread when they are opened,
/// or on others beforehand for as long as the caller opens one file after another.
/// </summary>
internal sealed class DecodeAhead(PeekStream source, FormatContext context, CentralDirectory directory) : IDisposable
{
    /// <summary>Larger content is streamed unless it was decoded ahead. It never seeks, so that it is read alike at every thread count.</summary>
    private const int LargestInline = 1 << 20;

    private const int BatchesPerThread = 4;
    private const int OpensBeforeWorkingAhead = 2;

    private Queue<Batch>? _batches;
    private ZipEntry? _upcoming;
    private byte[] _content = [];
    private int _opensInARow;
    private bool _awaitsOpen;

    public bool TryNext(out ZipEntry entry)
    {
        if (_awaitsOpen)
            _opensInARow = 0;
        bool found = TryTakeFromBatch(out entry) || TryTake(out entry);
        _awaitsOpen = found && entry.Info.Kind == EntryKind.File;
        return found;
    }

    /// <summary>The content of the entry that <see cref="TryNext"/> gave last, if it is flawless and fills its place exactly.</summary>
    public Stream? TryOpen(in ZipEntry entry)
    {
        _awaitsOpen = false;
        Batch? batch = _batches?.Count > 0 ? _batches.Peek() : null;
        if (context.Threads > 1 && ++_opensInARow >= OpensBeforeWorkingAhead)
            StartBatches();

        bool isSmall = OneShot.Suits(entry, LargestInline);
        if (batch is { IsRunning: true, HasCurrent: true })
            return batch.TryOpenCurrent(canSeek: isSmall);
        if (!isSmall)
            return null;

        if (_content.Length < entry.Size + Batch.Headroom)
        {
            ReturnContent();
            _content = ArrayPool<byte>.Shared.Rent(Math.Max((int)entry.Size + Batch.Headroom, 64 << 10));
        }

        source.Position = entry.HeaderOffset;
        int length = (int)(entry.Limit - entry.HeaderOffset);
        ReadOnlySpan<byte> place = source.Peek(length);
        return place.Length >= length && OneShot.TryDecode(entry, place[..length], _content.AsSpan(0, (int)entry.Size + Batch.Headroom))
            ? new DecodedContent(_content, 0, (int)entry.Size, canSeek: true)
            : null;
    }

    public void Dispose()
    {
        while (_batches?.Count > 0)
            _batches.Dequeue().Dispose();
        ReturnContent();
    }

    private bool TryTakeFromBatch(out ZipEntry entry)
    {
        for (; _batches?.Count > 0; _batches.Dequeue().Dispose())
        {
            if (_batches.Peek().TryNext(out entry))
                return true;
        }

        entry = default;
        return false;
    }

    private bool TryTake(out ZipEntry entry)
    {
        if (_upcoming is not { } upcoming)
            return directory.TryNext(out entry);
        (entry, _upcoming) = (upcoming, null);
        return true;
    }

    private void StartBatches()
    {
        _batches ??= new();
        while (_batches.Count < BatchesPerThread * context.Threads && PeekUpcoming() is { } first && Batch.MayStartWith(first))
        {
            var batch = new Batch(context);
            _batches.Enqueue(batch);
            while (PeekUpcoming() is { } entry && batch.TryAdd(entry))
                _upcoming = null;
            batch.Start(source);
        }
    }

    private ZipEntry? PeekUpcoming() => _upcoming ??= directory.TryNext(out ZipEntry entry) ? entry : null;

    private void ReturnContent()
    {
        if (_content.Length > 0)
            ArrayPool<byte>.Shared.Return(_content);
        _content = [];
    }
}
