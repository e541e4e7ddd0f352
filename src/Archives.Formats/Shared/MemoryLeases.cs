namespace Archives.Formats.Shared;

/// <summary>For readers that lease their memory piece by piece.</summary>
internal static class MemoryLeases
{
    /// <summary>Asks for so many bytes more than the lease has.</summary>
    public static bool TryGrow(this MemoryLease lease, long bytes) => lease.TryResize(lease.Size + bytes);

    /// <summary>Asks for bytes that reading cannot do without.</summary>
    /// <param name="lease">The lease.</param>
    /// <param name="bytes">How many more it needs.</param>
    /// <param name="what">What they are for, such as "the pack's index".</param>
    /// <exception cref="ArchiveException">There is no room.</exception>
    public static void Grow(this MemoryLease lease, long bytes, string what)
    {
        if (!lease.TryGrow(bytes))
            throw Damage.NoRoom(what);
    }
}
