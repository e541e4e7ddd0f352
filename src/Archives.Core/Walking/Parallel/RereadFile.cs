using Archives.Pipeline;

namespace Archives.Walking;

/// <summary>
/// A large file that the walk has verified, searched and passed, and that its visit reads a second time. So it takes
/// no memory, and the walk goes on: in an archive, as far as the end of that archive.
/// </summary>
internal sealed class RereadFile : TakenFile
{
    private const int LeastSize = 1 << 20;

    private readonly ReadAt _readAt;
    private readonly IDisposable _source;
    private readonly Func<Problem?> _fault;
    private readonly Layer? _container;
    private long _length;
    private bool _isOver;

    private RereadFile(ParallelWalk walk, EntryCursor cursor, Content again)
        : base(walk, cursor)
    {
        _readAt = again.Bytes.ReadAt;
        _source = again;
        _fault = () => again.Fault;
    }

    private RereadFile(ParallelWalk walk, EntryCursor cursor, Replay replay)
        : base(walk, cursor)
    {
        Content first = cursor.Content;
        _readAt = replay.ReadAt;
        _source = replay;
        _fault = () => first.Fault;
        _container = first.Layer;
        _container!.BeforeClose += WaitUntilOver;
    }

    /// <summary>Takes a large file that is an input on disk. Its stream has not been read.</summary>
    public static RereadFile? TryOpenOnDisk(ParallelWalk walk, EntryCursor cursor, Stream content)
    {
        bool isLargeInput = cursor is { OpenedContent.IsFileOnDisk: true, Entry: { Parent: null, Size: >= LeastSize } };
        return isLargeInput && Input.TryReopen(cursor.Content) is { } again
            ? new RereadFile(walk, cursor, again).Pass(content, 0)
            : null;
    }

    /// <summary>Takes a large entry that can be decoded again without the entries before it.</summary>
    /// <param name="walk">The walk.</param>
    /// <param name="cursor">The entry.</param>
    /// <param name="content">Its stream, which stands behind <paramref name="start"/>.</param>
    /// <param name="start">What has been read of it. It is disposed if the entry is taken.</param>
    public static RereadFile? TryDecodeAgain(ParallelWalk walk, EntryCursor cursor, Stream content, ReservedBytes start)
    {
        Content first = cursor.Content;
        bool isLarge = Math.Max(start.Length, cursor.Entry.Size ?? 0) >= LeastSize;
        if (!isLarge || first is not { IsEntry: true, Layer.Reader: not null } || !Access.CanReplay(first))
            return null;

        var replay = new Replay(first) { MaxShare = 0 };
        replay.NoteFirstPass(0);
        if (!replay.StartsAtContent)
        {
            replay.Dispose();
            return null;
        }

        Access.TryPrepareView(first.Layer.Source);
        start.Dispose();
        return new RereadFile(walk, cursor, replay).Pass(content, start.Length);
    }

    public override void Dispose()
    {
        base.Dispose();
        lock (Walk.Turn)
        {
            _source.Dispose();
            _container?.BeforeClose -= WaitUntilOver;
            _isOver = true;
            Monitor.PulseAll(Walk.Turn);
        }
    }

    protected override View TryOpenWhole() => new(ReadAgain, _length);

    /// <summary>Reads the walk's stream to its end. The visit gets no more than that, so every limit holds.</summary>
    private RereadFile Pass(Stream content, long alreadyRead)
    {
        try
        {
            using var buffer = new PooledBuffer<byte>(LeastSize / 8);
            for (_length = alreadyRead; content.Read(buffer.Array) is > 0 and int read;)
                _length += read;
            return this;
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    private int ReadAgain(long position, Span<byte> buffer)
    {
        int read;
        lock (Walk.Turn)
            read = _readAt(position, buffer[..Math.Min(buffer.Length, LeastSize)]);
        if (read == 0 && !buffer.IsEmpty)
            Walk.Report(Scope, () => _fault() ?? Changed);
        return read;
    }

    private Problem Changed =>
        field ??= new(ProblemCode.Truncated, "The file was shorter when it was read a second time.", Entry.Path);

    private void WaitUntilOver()
    {
        while (!_isOver)
            Monitor.Wait(Walk.Turn);
    }
}
