using Archives.Formats.FileSystems;

namespace Archives.Formats.Disks;

/// <summary>
/// Remembers the entries that one side of a hybrid disc gives, so that the other side adds only its own.
/// </summary>
/// <remarks>Once the lease is refused it remembers no more, and further shared files come twice.</remarks>
internal sealed class SharedFiles(FormatContext context) : IDisposable
{
    private const int BytesPerEntry = 64;

    private readonly MemoryLease _lease = context.LeaseMemory();
    private readonly HashSet<Extent> _data = [];
    private readonly HashSet<string> _names = new(StringComparer.OrdinalIgnoreCase);

    public bool IsEmpty => _data.Count + _names.Count == 0;

    public void Add(VolumeEntry entry)
    {
        bool hasData = HasData(entry);
        int cost = BytesPerEntry + (hasData ? 0 : sizeof(char) * entry.Info.Name.Length);
        if (!_lease.TryGrow(cost))
            return;
        if (!hasData)
            _names.Add(entry.Info.Name);
        else if (entry.Content!.OnlyRun is { } run)
            _data.Add(run);
    }

    /// <summary>Without data to compare, only the name can show that an entry has come already.</summary>
    public bool Contains(VolumeEntry entry) =>
        HasData(entry) ? entry.Content!.OnlyRun is { } run && _data.Contains(run) : _names.Contains(entry.Info.Name);

    public static bool HasData(VolumeEntry entry) => entry.Content is { Length: > 0 };

    public void Dispose() => _lease.Dispose();
}
