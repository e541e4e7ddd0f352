using Archives.Formats.Disks.Partitions;

namespace Archives.Formats.Disks.Lvm;

/// <summary>A logical volume, as a partition with a view.</summary>
/// <param name="Partition">Its name and its bytes.</param>
/// <param name="IsWhole">Whether those are what its user sees. If not, the cause has been reported.</param>
internal sealed record LogicalVolume(Partition Partition, bool IsWhole);

/// <summary>Finds the logical volumes that the physical volumes of one disk make up.</summary>
/// <param name="disk">The disk.</param>
/// <param name="covered">Hears of the labels, and of the extents that logical volumes use.</param>
/// <param name="context">Hears of problems.</param>
internal sealed class VolumeGroups(ByteSource disk, Coverage covered, FormatContext context)
{
    private const int MaxStripes = 128;
    private const int LongestName = 127;

    private readonly Dictionary<string, PhysicalVolume> _members = [];
    private readonly List<LogicalVolume> _volumes = [];

    // The physical volumes of the current group that are on this disk, by the names that its text gives them.
    private readonly Dictionary<string, Extent> _extents = [];
    private long _extentSize;
    private long _mapped;

    public List<LogicalVolume> Read(List<Partition> partitions)
    {
        using MemoryLease memory = context.LeaseMemory();
        Dictionary<string, Section> groups = [];
        foreach (Partition partition in partitions)
        {
            var member = new PhysicalVolume(disk, partition.Range, context);
            covered.Add(partition.Range.Offset, PhysicalVolume.LabelArea);
            _members.TryAdd(member.Id, member);
            ReportDamageOf(() => KeepNewest(groups, member.ReadGroup(memory)));
        }

        foreach (Section group in groups.Values)
            ReportDamageOf(() => ReadGroup(group));
        if (_members.Count > 0)
            context.Report(Damage.Unsupported("An LVM physical volume without the metadata of its group"));
        return _volumes;
    }

    /// <summary>Each member has a copy of the text, and one that was offline may have an old one.</summary>
    private static void KeepNewest(Dictionary<string, Section> groups, Section? group)
    {
        if (group is null)
            return;
        string id = group.Text("id");
        if (!groups.TryGetValue(id, out Section? known) || known.Number("seqno") < group.Number("seqno"))
            groups[id] = group;
    }

    private void ReadGroup(Section group)
    {
        _extentSize = group.Number("extent_size", DiskSector.Size);
        _extents.Clear();
        foreach (Section listed in group.Within("physical_volumes"))
        {
            long start = listed.Number("pe_start", DiskSector.Size);
            _members.Remove(listed.Text("id").Replace("-", "", StringComparison.Ordinal), out PhysicalVolume? member);
            if (member is not null)
                _extents[listed.Name] = new(member.Range.Offset + start, member.Range.Length - start);
        }

        // The store of a snapshot is an ordinary volume, but holds only changed chunks.
        List<Section> volumes = group.Within("logical_volumes");
        HashSet<string> stores =
            [.. volumes.SelectMany(volume => volume.Sections).Select(part => part.Text("cow_store"))];
        foreach (Section volume in volumes)
        {
            if (_volumes.Count == PartitionMap.MaxPartitions)
                throw Damage.Corrupt($"The disk has more than {PartitionMap.MaxPartitions} logical volumes.");
            bool isPart = !volume.List("status").Contains("VISIBLE") || stores.Contains(volume.Name);
            ReportDamageOf(() => ReadVolume(volume, isPart));
        }
    }

    /// <summary>A part serves a thin pool, a RAID or a snapshot, which is reported in its place.</summary>
    private void ReadVolume(Section volume, bool isPart)
    {
        string name = volume.Name[..Math.Min(volume.Name.Length, LongestName)];
        List<Segment> segments = [];
        ArchiveException? fault = null;
        foreach (Section segment in volume.Sections)
        {
            long start = segment.Number("start_extent", _extentSize);
            var range = new Extent(start, segment.Number("extent_count", _extentSize));
            if (range.Length == 0 || range.Offset != (segments is [.., var last] ? last.Range.End : 0))
                throw Damage.Corrupt($"The segments of logical volume {name} do not follow each other.");
            segments.Add(ReadSegment(segment, range, name, ref fault));
        }

        if (fault is not null)
            context.Report(fault);
        if (segments.TrueForAll(segment => segment.Stripes.Length == 0))
            return;
        foreach ((Extent range, long[] stripes, _) in segments)
            Array.ForEach(stripes, stripe => covered.Add(stripe, range.Length / stripes.Length));

        Segment[] all = [.. segments];
        var partition = new Partition(_volumes.Count + 1, "LVM", new(0, all[^1].Range.End))
        {
            Name = name,
            View = view => new LogicalSource(view, all),
        };
        _volumes.Add(new(partition, !isPart && Array.TrueForAll(all, segment => segment.Stripes.Length > 0)));
    }

    /// <summary>A linear segment has the type <c>striped</c>, and one stripe.</summary>
    private Segment ReadSegment(Section segment, Extent range, string volume, ref ArchiveException? fault)
    {
        var hole = new Segment(range, [], range.Length);
        if (segment.Text("type") is not "striped" and var type)
        {
            fault ??= Damage.Unsupported($"The type {type} of logical volume {volume}");
            return hole;
        }

        // The list has the name of a physical volume and a first extent for each stripe.
        List<string> list = segment.List("stripes");
        long[] stripes = new long[list.Count / 2];
        long size = stripes.Length > 1 ? segment.Number("stripe_size", DiskSector.Size) : range.Length;
        if (stripes.Length is 0 or > MaxStripes || size == 0 || range.Length % ((Int128)size * stripes.Length) != 0)
            throw Damage.Corrupt($"The stripes of logical volume {volume} do not fit its size.");
        for (int stripe = 0; stripe < stripes.Length; stripe++)
        {
            if (!_extents.TryGetValue(list[2 * stripe], out Extent extents))
            {
                fault ??= Damage.Unsupported($"Logical volume {volume}, which lies on another disk too,");
                return hole;
            }

            long start = segment.NumberOf(list[(2 * stripe) + 1], "stripes", _extentSize);
            stripes[stripe] = extents.Offset + start;
            bool fits = start + (range.Length / stripes.Length) <= extents.Length;
            if (!fits && extents.End < disk.Length)
                throw Damage.Corrupt($"Logical volume {volume} reaches past its physical volume.");
            if (!fits)
                fault ??= Damage.Truncated($"The disk ends inside logical volume {volume}.");
            _mapped += disk.Clip(new(stripes[stripe], range.Length / stripes.Length)).Length;
            if (_mapped > disk.Length)
                throw Damage.Corrupt("The logical volumes overlap: together they are larger than the disk.");
        }

        return new(range, stripes, size);
    }

    private void ReportDamageOf(Action step)
    {
        try
        {
            step();
        }
        catch (ArchiveException damage)
        {
            context.Report(damage);
        }
    }
}
