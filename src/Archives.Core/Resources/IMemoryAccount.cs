namespace Archives.Resources;

/// <summary>What grants a <see cref="MemoryLease"/>. Any thread may call it.</summary>
internal interface IMemoryAccount
{
    /// <summary>How large a lease that now has <paramref name="size"/> bytes may become.</summary>
    long MaxSize(long size);

    bool TryResize(long size, long newSize);
}
