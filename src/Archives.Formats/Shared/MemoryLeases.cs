namespace Archives.Formats.Shared;

/// <summary>For readers that lease their memory piece by piece.</summary>
internal static class MemoryLeases
{
    /// <summary>Asks for so many bytes more than the lease has.</summary>
    public static bool TryGrow(this MemoryLease lease, long bytes) => lease.TryResize(lease.Size + bytes);
}
