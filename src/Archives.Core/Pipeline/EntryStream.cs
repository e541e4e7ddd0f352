namespace Archives.Pipeline;

/// <summary>An entry's content as the caller sees it.</summary>
/// <param name="cursor">The entry.</param>
/// <param name="view">For a stream that seeks, its own view of the content. Any other moves the content itself.</param>
internal sealed class EntryStream(EntryCursor cursor, PeekStream? view = null) : ContentStream
{
    private List<IDisposable>? _owned;
    private bool _disposed;

    public long Delivered { get; private set; }

    public EntryPath Path => cursor.Entry.Path;

    public override bool CanRead => !_disposed;

    public override bool CanSeek => view is not null && !_disposed;

    public override long Length => view?.Length ?? base.Length;

    public override long Position
    {
        get => view?.Position ?? base.Position;
        set => (view ?? throw new NotSupportedException()).Position = value;
    }

    /// <summary>The search that the bytes must pass on their way, if any.</summary>
    private Watch? Watch => view is null ? cursor.Watch : null;

    /// <summary>Adds what must be disposed with the stream, when the stream is all that the caller holds.</summary>
    public void Own(IDisposable resource) => (_owned ??= []).Add(resource);

    public override int Read(Span<byte> buffer)
    {
        try
        {
            if (Begin() is not { } content || buffer.IsEmpty)
                return 0;
            int read = Watch is { } watch ? ReadPast(watch, buffer) : (view ?? content.Bytes).Read(buffer);
            Delivered += read;
            if (read < buffer.Length)
                End(content, mayThrow: read == 0);
            return read;
        }
        catch (OperationCanceledException stop) when (cursor.Scope?.IsTimeUp(stop) == true)
        {
            Fail(cursor.Scope.NoteTimeout(Path));
            return 0;
        }
    }

    /// <summary>Writes straight from the engine's buffer.</summary>
    public override void CopyTo(Stream destination, int bufferSize)
    {
        ValidateCopyToArguments(destination, bufferSize);
        try
        {
            if (Begin() is not { } content)
                return;
            WriteRest(view ?? content.Bytes, destination);
            End(content, mayThrow: true);
        }
        catch (OperationCanceledException stop) when (cursor.Scope?.IsTimeUp(stop) == true)
        {
            Fail(cursor.Scope.NoteTimeout(Path));
        }
    }

    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        if (cancellationToken.IsCancellationRequested)
            return ValueTask.FromCanceled<int>(cancellationToken);

        bool isAtHand = view is null
            && cursor.OpenedContent is { } content
            && !content.Feed.CanSeek
            && content.Bytes.Ready >= buffer.Length
            && (content.Bytes.Ready == long.MaxValue || cursor.Watch is null || cursor.Watch.Ready > buffer.Length);
        if (!isAtHand && cursor.Scope?.Pump is { } pump)
            return new(pump.RunAsync(() => Read(buffer.Span), cancellationToken));
        try
        {
            return new(Read(buffer.Span));
        }
        catch (Exception failure)
        {
            return ValueTask.FromException<int>(failure);
        }
    }

    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        ReadAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    protected override void Dispose(bool disposing)
    {
        List<IDisposable>? owned = _owned;
        _owned = null;
        _disposed = true;
        view?.Dispose();
        owned?.ForEach(resource => resource.Dispose());
        base.Dispose(disposing);
    }

    private static int ReadPast(Watch watch, Span<byte> buffer)
    {
        int total = 0;
        while (total < buffer.Length && watch.Peek() is { IsEmpty: false } next)
        {
            next = next[..Math.Min(next.Length, buffer.Length - total)];
            next.CopyTo(buffer[total..]);
            watch.Consume(next);
            total += next.Length;
        }

        return total;
    }

    private void WriteRest(PeekStream bytes, Stream destination)
    {
        Watch? watch = Watch;
        while ((watch is null ? bytes.Peek(1) : watch.Peek()) is { IsEmpty: false } next)
        {
            destination.Write(next);
            if (watch is null)
                bytes.Consume(next.Length);
            else
                watch.Consume(next);
            Delivered += next.Length;
        }
    }

    private Content? Begin()
    {
        if (_disposed)
            throw new ObjectDisposedException(null, $"The stream of {cursor.Entry.Path} was disposed, or reading has moved on.");
        cursor.Scope?.ThrowIfInterrupted();
        return cursor.Entry.HasContent ? cursor.Content : null;
    }

    private void End(Content content, bool mayThrow)
    {
        content.Scope.ThrowIfInterrupted();
        if (!mayThrow && content.Fault is not null)
            return;
        content.Feed.Verify();
        if (mayThrow && content.Fault is { } fault)
            Fail(fault);
    }

    private void Fail(Problem fault)
    {
        if (cursor.EndsQuietly)
            return;
        cursor.Scope!.History.NoteThrown(fault);
        throw new ArchiveException(fault);
    }
}
