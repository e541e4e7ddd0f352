namespace Archives.Walking;

/// <summary>
/// Lends the entries of an asynchronous loop one at a time. An entry is gone as soon as the next is asked for, and
/// not only once the engine's thread has moved on. A loop that runs its bodies side by side thus fails at once.
/// </summary>
internal sealed class LoopGuard
{
    private const string Advice = "The entries of a loop must be read one after the other, so Parallel.ForEachAsync "
        + "cannot serve. Use ArchiveEngine.WalkParallel.";

    private readonly Lock _lock = new();

    // Null while the engine is moving on.
    private Loan? _current;
    private bool _hasOverlapped;

    public ArchiveEntry Lend(ArchiveEntry entry)
    {
        lock (_lock)
        {
            _current = _hasOverlapped ? throw new InvalidOperationException(Advice) : new Loan(this, entry);
            return entry.OpenedBy(_current);
        }
    }

    public void TakeBack()
    {
        lock (_lock)
            _current = null;
    }

    private sealed class Loan(LoopGuard guard, ArchiveEntry entry) : IContentOpener
    {
        public Stream Open()
        {
            using (Enter())
                return new LentStream(this, entry.Open());
        }

        public Stream? OpenSeekable()
        {
            using (Enter())
                return Lend(entry.OpenSeekable());
        }

        public async ValueTask<Stream?> OpenSeekableAsync(CancellationToken cancellationToken)
        {
            ValueTask<Stream?> opening;
            using (Enter())
                opening = entry.OpenSeekableAsync(cancellationToken);
            return Lend(await opening.ConfigureAwait(false));
        }

        /// <summary>Keeps the loop at this entry for one call.</summary>
        /// <exception cref="ObjectDisposedException">It has moved on.</exception>
        public Lock.Scope Enter(bool isRead = false)
        {
            Lock.Scope held = guard._lock.EnterScope();
            if (guard._current == this)
                return held;

            // A loop that takes one entry after the other never gets here while the engine is moving on.
            guard._hasOverlapped |= guard._current is null;
            held.Dispose();
            string message = $"{entry.Gone().Message} {Advice}";
            throw isRead ? new ObjectDisposedException(null, message) : new InvalidOperationException(message);
        }

        public void Close(Stream stream)
        {
            lock (guard._lock)
            {
                if (guard._current == this)
                    stream.Dispose();
            }
        }

        private LentStream? Lend(Stream? stream) => stream is null ? null : new(this, stream);
    }

    private sealed class LentStream(Loan loan, Stream stream) : ContentStream
    {
        public override bool CanRead => stream.CanRead;

        public override bool CanSeek => stream.CanSeek;

        public override long Length => stream.Length;

        public override long Position
        {
            get => stream.Position;
            set => stream.Position = value;
        }

        public override int Read(Span<byte> buffer)
        {
            using (loan.Enter(isRead: true))
                return stream.Read(buffer);
        }

        /// <summary>A read that the engine's thread has to make is queued there before the loop can move on.</summary>
        public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
        {
            using (loan.Enter(isRead: true))
                return stream.ReadAsync(buffer, cancellationToken);
        }

        public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken token) =>
            ReadAsync(buffer.AsMemory(offset, count), token).AsTask();

        protected override void Dispose(bool disposing)
        {
            loan.Close(stream);
            base.Dispose(disposing);
        }
    }
}
