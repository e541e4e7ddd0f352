using System.Diagnostics;
using Archives.Pipeline;

namespace Archives.Walking;

/// <summary>A file that one thread has taken from a <see cref="ParallelWalk"/>, for the time of its visit.</summary>
internal abstract class TakenFile : IContentOpener, IDisposable
{
    private bool _isOpened;
    private bool _isDisposed;

    protected TakenFile(ParallelWalk walk, EntryCursor cursor)
    {
        Walk = walk;
        Scope = cursor.Scope!;
        Entry = cursor.Entry.OpenedBy(this);
    }

    /// <summary>The entry for the visitor.</summary>
    public ArchiveEntry Entry { get; }

    public long BytesRead { get; private set; }

    protected ParallelWalk Walk { get; }

    /// <summary>The scope of the file's input, which the walk may have left by now.</summary>
    protected Scope Scope { get; }

    public Stream Open()
    {
        if (_isOpened)
            throw _isDisposed ? Entry.Gone() : Entry.OpenedAlready();
        _isOpened = true;
        View bytes = OpenForward();
        bytes.IsForwardOnly = true;
        return new VisitorsStream(this, bytes);
    }

    public Stream? OpenSeekable()
    {
        if (_isDisposed)
            throw Entry.Gone();
        return TryOpenWhole() is { } bytes ? new VisitorsStream(this, bytes) : null;
    }

    public virtual void Dispose() => _isDisposed = true;

    /// <summary>The content as a view that seeks, or null if there can be none.</summary>
    protected abstract View? TryOpenWhole();

    /// <summary>The content as a view that is only read from front to back.</summary>
    protected virtual View OpenForward() => TryOpenWhole()!;

    private int Read(View bytes, Span<byte> buffer)
    {
        Scope.CallersToken.ThrowIfCancellationRequested();
        try
        {
            if (Stopwatch.GetTimestamp() < Scope.Deadline)
            {
                int read = bytes.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false);
                BytesRead += read;
                return read;
            }
        }
        catch (OperationCanceledException stop) when (Scope.IsTimeUp(stop))
        {
            // The time has run out during the read.
        }

        Walk.Report(Scope, () => Scope.NoteTimeout(Entry.Path));
        return 0;
    }

    private sealed class VisitorsStream(TakenFile file, View bytes) : ContentStream
    {
        public override bool CanSeek => bytes.CanSeek;

        public override long Length => CanSeek ? bytes.Length : base.Length;

        public override long Position
        {
            get => CanSeek ? bytes.Position : base.Position;
            set
            {
                ArgumentOutOfRangeException.ThrowIfNegative(value);
                bytes.Position = CanSeek ? value : throw new NotSupportedException();
            }
        }

        public override int Read(Span<byte> buffer) => file._isDisposed
            ? throw new ObjectDisposedException(null, $"The visit of {file.Entry.Path} is over.")
            : file.Read(bytes, buffer);
    }
}
