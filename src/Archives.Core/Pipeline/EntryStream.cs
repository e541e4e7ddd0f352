namespace Archives.Pipeline;

/// <summary>An entry's content as the caller sees it.</summary>
internal sealed class EntryStream(EntryCursor cursor) : ContentStream
{
    private bool _disposed;

    public long Delivered { get; private set; }

    public EntryPath Path => cursor.Entry.Path;

    /// <summary>What must be disposed with the stream, when the stream is all that the caller holds.</summary>
    public IDisposable? Owner { get; set; }

    public override bool CanRead => !_disposed;

    public override int Read(Span<byte> buffer)
    {
        if (Begin() is not { } content || buffer.IsEmpty)
            return 0;
        int read = cursor.Watch is { } watch ? ReadPast(watch, buffer) : content.Bytes.Read(buffer);
        Delivered += read;
        if (read < buffer.Length)
            End(content, mayThrow: read == 0);
        return read;
    }

    /// <summary>Writes straight from the engine's buffer.</summary>
    public override void CopyTo(Stream destination, int bufferSize)
    {
        ValidateCopyToArguments(destination, bufferSize);
        if (Begin() is not { } content)
            return;
        Watch? watch = cursor.Watch;
        while ((watch is null ? content.Bytes.Peek(1) : watch.Peek()) is { IsEmpty: false } next)
        {
            destination.Write(next);
            if (watch is null)
                content.Bytes.Consume(next.Length);
            else
                watch.Consume(next);
            Delivered += next.Length;
        }

        End(content, mayThrow: true);
    }

    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        if (cancellationToken.IsCancellationRequested)
            return ValueTask.FromCanceled<int>(cancellationToken);

        bool isAtHand = cursor.OpenedContent is { } content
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
        IDisposable? owner = Owner;
        (_disposed, Owner) = (true, null);
        owner?.Dispose();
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
        if (mayThrow && !cursor.EndsQuietly && content.Fault is { } fault)
        {
            content.Scope.History.NoteThrown(fault);
            throw new ArchiveException(fault);
        }
    }
}
