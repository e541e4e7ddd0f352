namespace Archives.Authoring;

/// <summary>
/// Memory that is charged to the input while a format holds it. A lease starts empty: resize it before you allocate.
/// Its answers depend on the input and the options alone. It ends when it is disposed, or else with the format.
/// </summary>
public sealed class MemoryLease : IDisposable
{
    private readonly IMemoryAccount _account;
    private readonly Action<MemoryLease>? _onEnd;

    internal MemoryLease(IMemoryAccount account, Action<MemoryLease>? onEnd = null)
    {
        _account = account;
        _onEnd = onEnd;
    }

    /// <summary>How many bytes it holds.</summary>
    public long Size { get; private set; }

    /// <summary>The largest size that would be granted now.</summary>
    public long MaxSize => _account.MaxSize(Size);

    /// <summary>Grows or shrinks the lease. Shrinking always succeeds.</summary>
    /// <returns>False if there is no room; the size then stays as it was.</returns>
    public bool TryResize(long size)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(size);
        if (!_account.TryResize(Size, size))
            return false;
        Size = size;
        return true;
    }

    /// <summary>Gives the memory back.</summary>
    public void Dispose()
    {
        TryResize(0);
        _onEnd?.Invoke(this);
    }
}
