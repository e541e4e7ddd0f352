using Archives.Formats.Disks.Partitions;

namespace Archives.Formats.FileSystems.Iso9660;

/// <summary>An ISO 9660 volume: the entries of its trees, and whatever else its sectors hold.</summary>
internal sealed class IsoFileSystem
{
    private readonly Stream _disc;
    private readonly FormatContext _context;
    private readonly Coverage _explained;
    private readonly VolumeDescriptors _descriptors;
    private readonly HashSet<Extent> _excludedData = [];
    private readonly HashSet<string> _excludedNames = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>Reads the descriptors. Ranges in <paramref name="explained"/> belong to something else, and are not delivered as extras.</summary>
    public IsoFileSystem(Stream disc, FormatContext context, Coverage explained)
    {
        (_disc, _context, _explained) = (disc, context, explained);
        _descriptors = VolumeDescriptors.Read(disc, explained);
    }

    /// <summary>Where the volume ends, once it has been read.</summary>
    public long End { get; private set; }

    /// <summary>Whether the first 64 KiB announce ISO 9660, or UDF, which is then refused by name.</summary>
    public static bool Matches(ReadOnlySpan<byte> head) => VolumeDescriptors.Matches(head);

    public FileSystemVolume AsVolume() => new(_descriptors.Name, () => new ChainReader(Read(toEndOfDisc: true)));

    /// <summary>Leaves out an entry that the other file system of a hybrid disc has delivered.</summary>
    public void Exclude(string name, Extent? data)
    {
        _excludedNames.Add(name);
        if (data is { } range)
            _excludedData.Add(range);
    }

    public IEnumerable<ContainerReader> Read(bool toEndOfDisc = false)
    {
        var trees = new TreeReader(_disc, _descriptors.BlockSize, _explained, _context);
        List<IsoNode> nodes = List(trees, out bool hasRealNames);
        List<Extent> bootImages = ElTorito.ReadImages(_disc, _descriptors.BootCatalog, _explained);
        if (_disc.Length < _descriptors.VolumeSize && _disc.Length >= _explained.End && !trees.IsCut)
            _context.Report(Damage.HeaderMismatch($"The volume has {_descriptors.VolumeSize} bytes, but the disc ends at {_disc.Length}, behind its last file.", _disc.Length));
        End = toEndOfDisc ? _disc.Length : Math.Min(_disc.Length, FindEnd());

        // Without data to compare, only the name can show that an entry has come already.
        var files = new FileReader(_disc, _excludedNames.Count == 0 ? nodes : nodes.FindAll(node => node.StoredLength > 0
            ? !_excludedData.Contains(node.Identity)
            : hasRealNames && !_excludedNames.Contains(node.Path)), _context);

        List<Extent> gaps = [.. _explained.Gaps(End)];
        if (_descriptors.HasUdf && UdfBridge.FindUnlisted(_disc, gaps, nodes, _context.CancellationToken) is { } unsupported)
            _context.Report(unsupported);

        // Files and the gaps between them take turns, so that the disc is read once, from front to back.
        foreach (Extent gap in gaps)
        {
            files.Until = gap.Offset;
            yield return files;
            foreach (ContainerReader extra in ReadGap(gap, bootImages))
                yield return extra;
        }

        files.Until = long.MaxValue;
        yield return files;
    }

    /// <summary>The tree with the best names, and from the others the files that it hides. Folders come first, then files in the order of their data.</summary>
    private List<IsoNode> List(TreeReader reader, out bool hasRealNames)
    {
        List<IsoTree> trees = _descriptors.Trees;
        IsoTree? best = trees.Find(reader.HasRockRidge) ?? trees.Find(tree => tree.IsJoliet) ?? trees.Find(tree => !tree.HasVersions);
        hasRealNames = best is not null;
        best ??= trees[0];

        List<IsoNode> nodes = reader.Read(best);
        HashSet<Extent>? listed = null;
        for (int index = trees.Count - 1; index >= 0; index--)
        {
            if (trees[index] == best)
                continue;
            listed ??= [.. nodes.Select(node => node.Identity)];
            nodes.AddRange(reader.Read(trees[index]).FindAll(node => node.StoredLength > 0 && listed.Add(node.Identity)));
        }

        for (int index = 0; index < nodes.Count; index++)
            nodes[index].Order = index;
        nodes.Sort(static (left, right) => left.Place != right.Place ? left.Place.CompareTo(right.Place) : left.Order - right.Order);
        return nodes;
    }

    /// <summary>A disc that also boots from a USB stick has a partition map, whose partitions and backup may lie behind the volume.</summary>
    private long FindEnd()
    {
        long end = Math.Max(_descriptors.VolumeSize, _explained.End);
        if (end >= _disc.Length || _disc.SkipZeros(new(0, DiskStreams.Sector), _context.CancellationToken).Length == 0)
            return end;
        var map = PartitionMap.Read(_disc, isExpected: false);
        foreach (Extent range in map.Records.Concat(map.Partitions.Select(partition => partition.Range)))
            end = Math.Max(end, range.Offset + range.Length);
        return end;
    }

    private IEnumerable<ContainerReader> ReadGap(Extent gap, List<Extent> bootImages)
    {
        long end = gap.Offset + gap.Length;
        for (long start = gap.Offset; start < end;)
        {
            // The rest of a block behind a file is looked at apart, so that what follows keeps its alignment.
            int block = _descriptors.BlockSize;
            long stop = start % block != 0 ? Math.Min(end, ((start / block) + 1) * block) : end;
            int image = -1;
            for (int index = 0; index < bootImages.Count; index++)
            {
                image = bootImages[index].Offset == start ? index : image;
                stop = bootImages[index].Offset > start ? Math.Min(stop, bootImages[index].Offset) : stop;
            }

            var range = new Extent(start, stop - start);
            if (image >= 0)
                yield return new RangeReader($"[boot-image] {image + 1}", _disc, Measure(range, bootImages[image].Length));
            else if (_disc.SkipZeros(range, _context.CancellationToken) is { Length: > 0 } used)
                yield return start == 0 ? new RangeReader("[system-area]", _disc, range) : new RangeReader($"[unallocated] at {used.Offset}", _disc, used);
            start = stop;
        }
    }

    /// <summary>A boot image has its stated size if only zeros follow, and otherwise runs up to whatever comes next.</summary>
    private Extent Measure(Extent room, long stated) =>
        stated < room.Length && _disc.SkipZeros(new(room.Offset + stated, room.Length - stated), _context.CancellationToken).Length == 0 ? room with { Length = stated } : room;
}
