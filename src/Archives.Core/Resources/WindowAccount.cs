namespace Archives.Resources;

/// <summary>
/// The windows and models of all open layers. Each may fill <see cref="ArchiveOptions.MaxWindow"/>, and together they
/// may fill it twice.
/// </summary>
internal sealed class WindowAccount(long largestWindow) : IMemoryAccount
{
    // This much of a window is a decoder's working memory, so a small file can be read inside any large one.
    private const long Uncounted = 1 << 20;

    private readonly Lock _lock = new();
    private WindowAccount? _outermost;
    private long _filled;
    private long _peak;
    private long _delivered;

    /// <summary>The outermost decoder may be ahead, but its window counts only as far as its output has come.</summary>
    private long FilledByOutermost =>
        _outermost is null ? 0 : Math.Min(Volatile.Read(ref _outermost._peak), Counted(_outermost._delivered));

    /// <inheritdoc cref="Ledger.ForOutermostCompression"/>
    public WindowAccount ForOutermostCompression() => _outermost = new WindowAccount(largestWindow);

    /// <summary>Notes how many bytes the outermost compression, whose account this is, has delivered.</summary>
    public void NoteDelivered(long total) => _delivered = total;

    public long MaxSize(long size)
    {
        lock (_lock)
        {
            long free = Math.Max(0, (2 * largestWindow) - _filled - FilledByOutermost);
            return Math.Min(largestWindow, Uncounted + Counted(size) + free);
        }
    }

    public bool TryResize(long size, long newSize)
    {
        lock (_lock)
        {
            if (newSize > MaxSize(size))
                return false;
            _filled += Counted(newSize) - Counted(size);
            _peak = Math.Max(_peak, _filled);
            return true;
        }
    }

    private static long Counted(long size) => Math.Max(0, size - Uncounted);
}
