using Archives.Formats.Disks.Partitions;
using Archives.Formats.FileSystems;

namespace Archives.Formats.Disks;

/// <summary>The entries of one volume, as the disk has them. Damage that ends the volume spares the disk.</summary>
internal sealed class MountedVolume(Volume volume, Partition partition, ByteSource disk, MountPoint mount) : IDisposable
{
    /// <summary>The damage that ended the volume.</summary>
    public ArchiveException? Failure { get; private set; }

    public bool HasEntries { get; private set; }

    public IEnumerable<VolumeEntry> Entries()
    {
        using IEnumerator<VolumeEntry> entries = List().GetEnumerator();
        for (VolumeEntry? entry = TryNext(entries); entry is not null; entry = TryNext(entries))
        {
            HasEntries = true;
            StoredContent? content = volume.Frame is { } frame ? entry.Content?.Within(frame) : entry.Content;
            content = content?.Within(partition.Range);
            yield return new(mount.Locate(entry.Info), partition.View is { } view ? content?.Through(view) : content);
        }
    }

    public void Dispose() => mount.Dispose();

    private IEnumerable<VolumeEntry> List()
    {
        IListing? listing = volume.Mount(mount);
        IEnumerable<VolumeEntry>? entries = listing is IDiscListing disc
            ? DiscEntries.WithGaps(disc, disc.Entries(), disk.Clip(partition.Range).Length, disc.ReadGap)
            : listing?.Entries();
        foreach (VolumeEntry entry in entries ?? [])
            yield return entry;
    }

    private VolumeEntry? TryNext(IEnumerator<VolumeEntry> entries)
    {
        try
        {
            return entries.MoveNext() ? entries.Current : null;
        }
        catch (ArchiveException damage)
        {
            Failure = damage;
            return null;
        }
    }
}
