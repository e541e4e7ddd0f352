namespace Archives.Formats.FileSystems.Iso9660;

/// <summary>Names what a disc holds outside its directories and files.</summary>
internal sealed class IsoGaps(ByteSource disc, int blockSize, CancellationToken token)
{
    private readonly Dictionary<long, int> _bootNumbers = [];
    private readonly List<Extent> _bootImages = [];
    private readonly HashSet<long> _systemAreas = [0];

    // Where something starts that must not be joined to the bytes before it.
    private readonly List<long> _cuts = [];
    private bool _areCutsSorted;

    public bool HasBootImageAt(long offset) => _bootNumbers.ContainsKey(offset);

    public void AddBootImages(List<Extent> images)
    {
        foreach (Extent image in images)
        {
            _bootImages.Add(image);
            _bootNumbers[image.Offset] = _bootImages.Count;
            _cuts.Add(image.Offset);
        }
    }

    /// <summary>
    /// A session's system area and descriptors come apart: together they look like a disc that is cut short.
    /// </summary>
    public void AddSession(long start)
    {
        _systemAreas.Add(start);
        _cuts.Add(start);
        _cuts.Add(start + VolumeDescriptors.SystemAreaSize);
    }

    /// <summary>Gives the extras of a gap, once all images and sessions have been added.</summary>
    public IEnumerable<VolumeEntry> Read(Extent gap)
    {
        if (!_areCutsSorted)
            _cuts.Sort();
        _areCutsSorted = true;
        for (long start = gap.Offset; start < gap.End;)
        {
            var piece = new Extent(start, Math.Min(NextCut(start), gap.End) - start);
            if (Describe(piece) is { } extra)
                yield return extra;
            start = piece.End;
        }
    }

    /// <summary>
    /// The rest of a block behind a file is looked at apart, so that what follows keeps its alignment.
    /// </summary>
    private long NextCut(long position)
    {
        int found = _cuts.BinarySearch(position + 1);
        int index = found < 0 ? ~found : found;
        long cut = index < _cuts.Count ? _cuts[index] : long.MaxValue;
        return position % blockSize == 0 ? cut : Math.Min(cut, ((position / blockSize) + 1) * blockSize);
    }

    private VolumeEntry? Describe(Extent piece)
    {
        if (_bootNumbers.TryGetValue(piece.Offset, out int number))
            return VolumeEntry.OfRange($"[boot-image] {number}", disc, Measure(piece, _bootImages[number - 1].Length));
        Extent used = disc.SkipZeros(piece, token);
        if (used.Length == 0)
            return null;
        if (!_systemAreas.Contains(piece.Offset))
            return VolumeEntry.OfRange($"[unallocated] at {used.Offset}", disc, used);
        return VolumeEntry.OfRange(
            piece.Offset == 0 ? "[system-area]" : $"[system-area] at {piece.Offset}", disc, piece);
    }

    /// <summary>A boot image has its stated size if only zeros follow, and otherwise runs up to whatever comes next.</summary>
    private Extent Measure(Extent room, long stated)
    {
        var rest = new Extent(room.Offset + stated, room.Length - stated);
        return rest.Length > 0 && disc.SkipZeros(rest, token).Length == 0 ? room with { Length = stated } : room;
    }
}
