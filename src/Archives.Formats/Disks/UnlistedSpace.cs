using Archives.Formats.Disks.Partitions;
using Archives.Formats.FileSystems;

namespace Archives.Formats.Disks;

/// <summary>The bytes of a disk or a logical volume that no file system lists, which are delivered as extras.</summary>
/// <param name="disk">The disk or the logical volume.</param>
/// <param name="report">Hears of problems, with the path of the extra that each concerns.</param>
/// <param name="token">Cancels the search for bytes that are not zeros.</param>
internal sealed class UnlistedSpace(ByteSource disk, Action<ArchiveException?, string?> report, CancellationToken token)
{
    // An [unread] partition starts behind the volume header, or it would be taken for a volume and fail once more.
    private const int VolumeHeaderSize = 2048;

    // An extra with more bytes in holes is cut at each long hole, or a thin disk would cost its full size.
    private const long MaxHoles = 64 << 20;
    private const long LongHole = 1 << 20;

    // Linux ends the first page of a swap area with its magic.
    private const int SmallestPage = 4 << 10;
    private const int LargestPage = 64 << 10;

    private readonly List<UnknownPartition> _unknown = [];
    private readonly List<Partition> _unread = [];

    public ByteSource Disk => disk;

    /// <summary>The logical volume that this is the space of, or null for that of the disk.</summary>
    public Partition? Owner { get; init; }

    /// <summary>The bytes that something accounts for.</summary>
    public Coverage Covered { get; } = new();

    /// <summary>Where the disc ends that spans the disk, or 0.</summary>
    public long DiscEnd { get; set; }

    /// <summary>Adds a partition that is not read. If its file system is known by name, that has said why.</summary>
    public void AddUnknown(Partition partition, ArchiveException? refusal) => _unknown.Add(new(partition, refusal));

    /// <summary>Adds a partition whose problem has been reported.</summary>
    public void AddUnread(Partition partition)
    {
        Covered.Add(partition.Range.Offset, partition.Range.Length);
        if (_unread.Count == 0 || _unread[^1] != partition)
            _unread.Add(partition);
    }

    public IEnumerable<VolumeEntry> Read() => ReadExtras().Select(
        extra => Owner?.View is { } view ? extra with { Content = extra.Content!.Through(view) } : extra);

    private IEnumerable<VolumeEntry> ReadExtras()
    {
        foreach (Partition partition in _unread)
        {
            Extent range = disk.Clip(partition.Range);
            var body = new Extent(range.Offset + VolumeHeaderSize, Math.Max(0, range.Length - VolumeHeaderSize));
            foreach (VolumeEntry extra in Describe($"[unread] {partition.Label}", body, range.Offset))
                yield return extra;
        }

        Covered.Add(0, DiscEnd);
        foreach ((Partition partition, ArchiveException? refusal) in _unknown)
        {
            // The partitions of a hybrid disc are views of bytes that the disc has accounted for.
            bool isOnDisc = partition.Range.End <= DiscEnd;
            if (isOnDisc)
                report(refusal, null);
            foreach (VolumeEntry extra in isOnDisc ? [] : DescribeUnknown(partition, refusal))
                yield return extra;
        }

        string label = Owner is null ? "[unallocated]" : $"[unallocated] {Owner.Label}";
        foreach (Extent piece in Covered.Gaps(disk.Length).SelectMany(gap => CutAtHoles(disk.SkipZeros(gap, token))))
        {
            if (disk.SkipZeros(piece, token) is { Length: > 0 } used && IsReadable(used.Offset))
                yield return VolumeEntry.OfRange($"{label} at {used.Offset}", disk, used);
        }
    }

    /// <returns>The partition as extras, or none if it is blank.</returns>
    private IEnumerable<VolumeEntry> DescribeUnknown(Partition partition, ArchiveException? refusal)
    {
        Extent range = disk.Clip(partition.Range);
        Covered.Add(range.Offset, range.Length);
        if (range.Length < partition.Range.Length)
        {
            string message =
                $"The disk ends after {range.Length} of the {partition.Range.Length} bytes of {partition.Label}.";
            report(Damage.Truncated(message), null);
        }

        if (disk.SkipZeros(range, token).Length == 0)
            return [];
        if (partition.IsDriver)
            return Describe($"[driver] {partition.Label}", range, range.Offset);

        // The problem has the extra's path, so that the engine does not tell of the same bytes again.
        string name = $"[{partition.Label}]";
        string place = partition.Number == 0 ? "the disk" : $"{partition.Label} (type {partition.Type})";
        if (refusal is not null || !IsSwap(range))
            report(refusal ?? Damage.Unsupported($"The file system of {place}"), name);
        return Describe(name, range, range.Offset);
    }

    /// <summary>A piece that does not start the range says how far behind the origin it lies.</summary>
    private IEnumerable<VolumeEntry> Describe(string name, Extent range, long origin) => CutAtHoles(range).Select(
        piece => VolumeEntry.OfRange(
            piece.Offset == range.Offset ? name : $"{name} at {piece.Offset - origin}", disk, piece));

    private IEnumerable<Extent> CutAtHoles(Extent range)
    {
        bool isThin = range.Length - disk.StoredRuns(range).Sum(run => run.Length) > MaxHoles;
        Extent piece = isThin ? default : range;
        foreach (Extent run in isThin ? disk.StoredRuns(range) : [])
        {
            bool isNear = piece.Length > 0 && run.Offset - piece.End < LongHole;
            if (piece.Length > 0 && !isNear)
                yield return piece;
            piece = isNear ? piece with { Length = run.End - piece.Offset } : run;
        }

        if (piece.Length > 0)
            yield return piece;
    }

    /// <summary>Swap holds pages as they are, so nothing in it goes unread. Hibernation changes the magic.</summary>
    private bool IsSwap(Extent range)
    {
        ReadOnlySpan<byte> magic = "SWAPSPACE2"u8;
        Span<byte> buffer = stackalloc byte[magic.Length];
        for (int page = SmallestPage; page <= Math.Min(LargestPage, range.Length); page *= 2)
        {
            if (disk.ReadPart(range.Offset + page - magic.Length, buffer, out _).SequenceEqual(magic))
                return true;
        }

        return false;
    }

    private bool IsReadable(long offset)
    {
        disk.ReadPart(offset, stackalloc byte[1], out ArchiveException? damage);
        report(damage, null);
        return damage is null;
    }

    private sealed record UnknownPartition(Partition Partition, ArchiveException? Refusal);
}
