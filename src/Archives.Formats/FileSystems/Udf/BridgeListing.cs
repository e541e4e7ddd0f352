using Archives.Formats.FileSystems.Iso9660;

namespace Archives.Formats.FileSystems.Udf;

/// <summary>
/// A disc with both UDF and ISO 9660, whose trees mostly name the same data. One gives all its entries, and the other
/// adds those that only it has. UDF leads unless there is Rock Ridge, which has the same names and says more of a file.
/// </summary>
internal sealed class BridgeListing : IDiscListing
{
    private const int BytesPerEntry = 64;

    private readonly IsoListing _iso;
    private readonly UdfListing _udf;
    private readonly HashSet<Extent> _data = [];
    private readonly HashSet<string> _names = new(StringComparer.OrdinalIgnoreCase);

    public BridgeListing(IsoListing iso, UdfListing udf, MountPoint mount)
    {
        _iso = iso;
        _udf = udf;
        udf.CoverData(Covered);

        // Once the lease is refused, further shared files come twice.
        foreach (VolumeEntry entry in Leader.Entries())
        {
            Extent? data = DataOf(entry);
            if (!mount.Memory.TryGrow(BytesPerEntry + (data is null ? sizeof(char) * entry.Info.Name.Length : 0)))
                break;
            if (data is null)
                _names.Add(entry.Info.Name);
            else
                _data.Add(data.Value);
        }
    }

    /// <summary>UDF's own structures are left out, and so are among the gaps.</summary>
    public Coverage Covered => _iso.Covered;

    public long End => Math.Max(_iso.End, _udf.VolumeEnd);

    public bool HasRealNames => true;

    private IListing Leader => _iso.HasRockRidge ? _iso : _udf;

    private IListing Follower => _iso.HasRockRidge ? _udf : _iso;

    /// <summary>Both trees come in the order of the disc, and are merged in it.</summary>
    public IEnumerable<VolumeEntry> Entries()
    {
        using IEnumerator<VolumeEntry> others = Follower.Entries().Where(IsOnlyInFollower).GetEnumerator();
        bool hasOther = others.MoveNext();
        foreach (VolumeEntry entry in Leader.Entries())
        {
            for (; hasOther && others.Current.Offset < entry.Offset; hasOther = others.MoveNext())
                yield return others.Current;
            yield return entry;
        }

        for (; hasOther; hasOther = others.MoveNext())
            yield return others.Current;
    }

    public bool HasBootImageAt(long offset) => _iso.HasBootImageAt(offset);

    public void CheckGaps(IReadOnlyList<Extent> gaps)
    {
    }

    public IEnumerable<VolumeEntry> ReadGap(Extent gap) => _iso.ReadGap(gap);

    /// <summary>Where an entry's data starts and how much there is, or null if it has none on the disc.</summary>
    private static Extent? DataOf(VolumeEntry entry) =>
        entry.Content?.RunsOnDisk.FirstOrDefault() is { Length: > 0 } first
            ? first with { Length = entry.Content.Length }
            : null;

    /// <summary>An entry without data is known only by its name, which ISO 9660 may have shortened.</summary>
    private bool IsOnlyInFollower(VolumeEntry entry)
    {
        if (DataOf(entry) is { } data)
            return !_data.Contains(data);
        bool mayBeMissing = Follower == _udf || _udf.IsDamaged || entry.Content is { Length: > 0 };
        return mayBeMissing && !_names.Contains(entry.Info.Name);
    }
}
