namespace Archives.Resources;

/// <summary>Shares out <see cref="ArchiveOptions.MaxBuffer"/> among held content, leases and look-ahead.</summary>
/// <remarks>
/// Leases, which are for indexes and caches, first use a reserve that held content cannot take. So an archive that
/// just fits the buffer can still be read. Look-ahead uses only memory that is free and never keeps it from the
/// others, so the number of threads does not change how an archive is read.
/// </remarks>
internal sealed class BufferAccount(ArchiveOptions options) : IMemoryAccount
{
    private const int ReservePerMetadata = 4;

    private readonly long _limit = Math.Min(options.MaxBuffer, long.MaxValue / 2);
    private readonly long _reserve = (long)ReservePerMetadata * options.MaxMetadata;
    private readonly Lock _lock = new();
    private long _held;
    private long _leased;
    private long _ahead;

    public long LeftToHold
    {
        get
        {
            lock (_lock)
                return _limit - _held - Math.Max(0, _leased - _reserve);
        }
    }

    public bool TryHold(long bytes)
    {
        lock (_lock)
        {
            if (bytes > LeftToHold)
                return false;
            _held += bytes;
            return true;
        }
    }

    public void ReleaseHeld(long bytes)
    {
        lock (_lock)
            _held -= bytes;
    }

    public long MaxSize(long size)
    {
        lock (_lock)
            return size + _limit + _reserve - _held - _leased;
    }

    public bool TryResize(long size, long newSize)
    {
        lock (_lock)
        {
            if (newSize > MaxSize(size))
                return false;
            _leased += newSize - size;
            return true;
        }
    }

    public bool TryReserveAhead(long bytes)
    {
        lock (_lock)
        {
            if (bytes > Math.Min(LeftToHold, _limit / 2) - _ahead)
                return false;
            _ahead += bytes;
            return true;
        }
    }

    public void ReleaseAhead(long bytes)
    {
        lock (_lock)
            _ahead -= bytes;
    }
}
