namespace Archives.Formats.Shared;

/// <summary>The memory of an index that is built piece by piece, and the work of filling it.</summary>
/// <param name="context">Gives the lease.</param>
/// <param name="what">What the index is of, such as "the compound file".</param>
internal sealed class IndexMemory(FormatContext context, string what)
{
    private readonly MemoryLease _lease = context.LeaseMemory();
    private readonly string _purpose = $"Reading {what}";

    /// <summary>Call it before so many bytes are allocated.</summary>
    /// <exception cref="ArchiveException">They would pass a limit.</exception>
    public void Take(long bytes)
    {
        context.CancellationToken.ThrowIfCancellationRequested();
        context.Charge(bytes, _purpose);
        if (bytes > Array.MaxLength || !_lease.TryGrow(bytes))
            throw Damage.NoRoom(what);
    }
}
