using Archives.Pipeline;

namespace Archives.Walking;

/// <summary>A file that can be neither held nor read again. The walk waits at it until its visit is over.</summary>
internal sealed class LiveFile : TakenFile
{
    private readonly EntryCursor _cursor;
    private readonly Stream _rest;
    private readonly ReservedBytes _start;

    /// <param name="walk">The walk.</param>
    /// <param name="cursor">The file.</param>
    /// <param name="rest">Its stream, which stands behind <paramref name="start"/>.</param>
    /// <param name="start">What has been read of it.</param>
    public LiveFile(ParallelWalk walk, EntryCursor cursor, Stream rest, ReservedBytes start)
        : base(walk, cursor)
    {
        _cursor = cursor;
        _rest = rest;
        _start = start;
    }

    public override void Dispose()
    {
        base.Dispose();
        _start.Dispose();
    }

    protected override View OpenForward() => new(ReadForward, View.UnknownLength);

    protected override View? TryOpenWhole()
    {
        lock (Walk.Turn)
        {
            return _cursor.OpenSeekable() is { } whole
                ? new View((position, buffer) => ReadAt(whole, position, buffer), whole.Length)
                : null;
        }
    }

    private int ReadForward(long position, Span<byte> buffer)
    {
        if (position < _start.Length)
            return _start.ReadAt(position, buffer);
        lock (Walk.Turn)
            return _rest.Read(buffer);
    }

    private int ReadAt(Stream whole, long position, Span<byte> buffer)
    {
        lock (Walk.Turn)
        {
            whole.Position = position;
            return whole.Read(buffer);
        }
    }
}
