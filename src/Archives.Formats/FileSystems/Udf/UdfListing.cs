using Archives.Formats.FileSystems.Indexing;
using Archives.Formats.FileSystems.Iso9660;

namespace Archives.Formats.FileSystems.Udf;

/// <summary>The entries of a UDF volume, and as gaps all that neither they nor its structures account for.</summary>
internal sealed class UdfListing : IDiscListing
{
    private const int BytesPerRun = 64;

    private readonly VolumeListing _listing;
    private readonly IndexBudget _budget;
    private readonly IsoGaps _gaps;

    /// <exception cref="ArchiveException">Not even the root can be read.</exception>
    public UdfListing(ByteSource disc, LogicalVolume volume, MountPoint mount)
    {
        _budget = new(mount);
        var indexer = new UdfIndexer(disc, volume, _budget);
        _listing = indexer.Read();
        _gaps = new(disc, volume.BlockSize, mount.Context.CancellationToken);
        _gaps.AddSession(0);
        VolumeEnd = indexer.Index.End;
        End = disc.Length;
        Covered = volume.Covered;
    }

    public Coverage Covered { get; }

    /// <summary>Anchors and spare descriptors lie behind the partitions, and nothing says how far.</summary>
    public long End { get; }

    /// <summary>Where the last partition ends.</summary>
    public long VolumeEnd { get; }

    public bool HasRealNames => true;

    public bool IsDamaged => _budget.IsDamaged;

    public IEnumerable<VolumeEntry> Entries() => _listing.Entries();

    /// <summary>Adds the data of the entries to what is accounted for.</summary>
    public void CoverData(Coverage covered)
    {
        foreach (VolumeEntry entry in Entries())
        {
            foreach (Extent run in entry.Content?.RunsOnDisk ?? [])
                covered.Add(run.Offset, _budget.TryTake(BytesPerRun) ? run.Length : 0);
        }
    }

    public bool HasBootImageAt(long offset) => false;

    public void CheckGaps(IReadOnlyList<Extent> gaps)
    {
    }

    public IEnumerable<VolumeEntry> ReadGap(Extent gap) => _gaps.Read(gap);
}
