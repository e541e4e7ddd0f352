using Archives.Formats.Disks.Partitions;
using Archives.Formats.FileSystems.Apple.Apfs;
using Archives.Formats.FileSystems.Apple.Hfs;
using Archives.Formats.FileSystems.Iso9660;

namespace Archives.Formats.Disks.Udif;

/// <summary>Everything on a disk: the files of its volumes, then the partitions and the space whose files cannot be read.</summary>
internal sealed class DiskContents(Stream disk, FormatContext context)
{
    // An [unread] partition starts behind the volume header, or it would be taken for a volume and fail once more.
    private const int VolumeHeaderSize = 2048;

    // Partitions overlap on hybrid discs, but a map that lists the same sectors over and over would take quadratic time.
    private const int MaxOverlap = 4;

    private readonly byte[] _head = new byte[64 << 10];
    private readonly Coverage _explained = new();
    private readonly List<(Partition Partition, FileSystemVolume Volume)> _volumes = [];
    private readonly List<Partition> _unknown = [];
    private readonly List<Partition> _unread = [];
    private readonly HashSet<ArchiveException> _reported = [];

    /// <summary>Where volumes may start if the partition map is lost.</summary>
    public List<Extent> Stretches { get; init; } = [];

    public IEnumerable<ContainerReader> Read()
    {
        ReadOnlySpan<byte> head = ReadHead(disk);
        bool isDisc = IsoFileSystem.Matches(head);
        var whole = new Partition(0, "", new(0, disk.Length));
        if (HfsFileSystem.Matches(head) || ApfsFileSystem.Matches(head))
            Add(whole, mayBeIso: false);
        else
            AddPartitions(whole, isDisc);

        IsoFileSystem? disc = isDisc ? OpenDisc(whole) : null;
        HashSet<string> folders = new(StringComparer.OrdinalIgnoreCase);
        foreach ((Partition partition, FileSystemVolume volume) in _volumes)
        {
            string? folder = _volumes.Count > 1 ? FolderName(volume.Name, folders) : null;
            var reader = new MountedVolume(volume, folder, disc is null ? null : (entry, content) => disc.Exclude(entry.Name, Locate(content, partition)));
            yield return reader;
            if (reader.Failure is { } failure)
                Fail(partition, failure, isOnlyCause: folder is null && !reader.HasEntries, folder);
        }

        if (disc is not null)
            yield return new ChainReader(disc.Read());
        foreach (ContainerReader rest in ReadRest(disc?.End ?? 0))
            yield return rest;
    }

    private static Extent? Locate(Stream? content, Partition partition) =>
        content is ExtentStream { Start: long start } file ? new(partition.Range.Offset + start, file.Length) : null;

    private static string FolderName(string volume, HashSet<string> taken)
    {
        string name = volume.AsSpan().Trim(". ").IsEmpty ? "volume" : volume.Replace('/', ':');
        for (int number = taken.Count + 1; !taken.Add(name); number++)
            name = $"{name} {number}";
        return name;
    }

    private static string Label(Partition partition) => partition.Number == 0 ? "disk" : $"partition {partition.Number}";

    private void AddPartitions(Partition whole, bool isDisc)
    {
        var map = PartitionMap.Read(disk, isExpected: !isDisc);
        map.Problems.ForEach(problem => Report(problem));
        foreach (Extent record in map.Records)
            _explained.Add(record.Offset, record.Length);

        map.Partitions.Sort(static (left, right) => left.Range.Offset != right.Range.Offset ? left.Range.Offset.CompareTo(right.Range.Offset) : left.Number - right.Number);
        long claimed = 0;
        foreach (Partition partition in map.Partitions)
        {
            context.CancellationToken.ThrowIfCancellationRequested();
            claimed += Math.Clamp(disk.Length - partition.Range.Offset, 0, partition.Range.Length) / MaxOverlap;
            if (claimed > disk.Length)
            {
                Report(Damage.Corrupt($"The partitions overlap: together they are more than {MaxOverlap} times the size of the disk."));
                break;
            }

            // A partition that starts at the map would hold the map again.
            if (partition.Range is { Offset: > 0, Length: > 0 })
                Add(partition, mayBeIso: !isDisc);
        }

        if (isDisc || map.Partitions.Count > 0)
            return;
        AddStretches();
        if (map.Records.Count + _volumes.Count + _unread.Count == 0)
            _unknown.Add(whole);
    }

    private void AddStretches()
    {
        long end = 0;
        for (int index = 0; index < Math.Min(Stretches.Count, PartitionMap.MaxPartitions); index++)
        {
            if (Stretches[index] is not { Length: > 0 } stretch || stretch.Offset < end)
                continue;
            Add(new Partition(index + 1, "", stretch), mayBeIso: false, isGuess: true);
            end = stretch.Offset + stretch.Length;
        }
    }

    private void Add(Partition partition, bool mayBeIso, bool isGuess = false)
    {
        var content = new ExtentStream(disk, partition.Range.Offset, partition.Range.Length);
        ReadOnlySpan<byte> head = ReadHead(content);
        try
        {
            IReadOnlyList<FileSystemVolume>? volumes =
                HfsFileSystem.Matches(head) ? HfsFileSystem.Open(content, context)
                : ApfsFileSystem.Matches(head) ? ApfsFileSystem.Open(content, context)
                : mayBeIso && IsoFileSystem.Matches(head) ? [new IsoFileSystem(content, context, new Coverage()).AsVolume()]
                : partition.IsCalledHfs && HasAlternateHfsHeader(content) ? HfsFileSystem.Open(content, context)
                : null;
            if (volumes is null)
            {
                if (!isGuess)
                    _unknown.Add(partition);
                return;
            }

            foreach (FileSystemVolume volume in volumes)
            {
                _volumes.Add((partition, volume));
                _explained.Add(partition.Range.Offset, Math.Min(volume.Size ?? long.MaxValue, partition.Range.Length));
            }
        }
        catch (ArchiveException damage)
        {
            Fail(partition, damage, isOnlyCause: true);
        }
    }

    /// <summary>HFS+ keeps a copy of its header as far from the end as the header is from the start.</summary>
    private bool HasAlternateHfsHeader(Stream content) =>
        content.Length > 2 * VolumeHeaderSize && HfsFileSystem.Matches(content.ReadPart(content.Length - VolumeHeaderSize, _head, out _));

    /// <summary>A disc's ISO 9660 tree spans the disk. On a hybrid it shares its files with a partition, and adds those that only it lists.</summary>
    private IsoFileSystem? OpenDisc(Partition whole)
    {
        try
        {
            return new IsoFileSystem(disk, context, _explained);
        }
        catch (ArchiveException damage)
        {
            Fail(whole, damage, isOnlyCause: false);
            return null;
        }
    }

    private void Fail(Partition partition, ArchiveException damage, bool isOnlyCause, string? folder = null)
    {
        // The engine delivers a bare volume that cannot be opened as the file that it is.
        if (isOnlyCause && partition.Number == 0 && disk is PeekStream)
            throw damage;
        Report(damage, folder);
        _explained.Add(partition.Range.Offset, partition.Range.Length);
        if (damage.Problem.Code != ProblemCode.Encrypted && (_unread.Count == 0 || _unread[^1] != partition))
            _unread.Add(partition);
    }

    private IEnumerable<ContainerReader> ReadRest(long discEnd)
    {
        foreach (Partition partition in _unread)
        {
            Extent range = Present(partition.Range);
            if (range.Length > VolumeHeaderSize)
                yield return new RangeReader($"[unread] {Label(partition)}", disk, new(range.Offset + VolumeHeaderSize, range.Length - VolumeHeaderSize));
        }

        _explained.Add(0, discEnd);
        foreach (Partition partition in _unknown)
        {
            // The partitions of a hybrid disc are views of bytes that its ISO 9660 tree has accounted for.
            if (partition.Range.Offset + partition.Range.Length <= discEnd)
                continue;
            Extent range = Present(partition.Range);
            _explained.Add(range.Offset, range.Length);
            if (range.Length < partition.Range.Length)
                Report(Damage.Truncated($"The disk ends after {range.Length} of the {partition.Range.Length} bytes of {Label(partition)}."));
            if (disk.SkipZeros(range, context.CancellationToken).Length == 0)
                continue;
            if (!partition.IsDriver)
                Report(Damage.Unsupported(partition.Number == 0 ? "The file system of the disk" : $"The file system of {Label(partition)} (type {partition.Type})"));
            yield return new RangeReader(partition.IsDriver ? $"[driver] {Label(partition)}" : $"[{Label(partition)}]", disk, range);
        }

        foreach (Extent gap in _explained.Gaps(disk.Length))
        {
            if (disk.SkipZeros(gap, context.CancellationToken) is { Length: > 0 } used && IsReadable(used.Offset))
                yield return new RangeReader($"[unallocated] at {used.Offset}", disk, used);
        }
    }

    private Extent Present(Extent range) => range with { Length = Math.Clamp(disk.Length - range.Offset, 0, range.Length) };

    private bool IsReadable(long offset)
    {
        disk.ReadPart(offset, _head.AsSpan(0, 1), out ArchiveException? damage);
        Report(damage);
        return damage is null;
    }

    private Span<byte> ReadHead(Stream content)
    {
        Span<byte> head = content.ReadPart(0, _head, out ArchiveException? damage);
        Report(damage);
        return head;
    }

    private void Report(ArchiveException? problem, string? folder = null)
    {
        if (problem is not null && _reported.Add(problem))
            context.Report(problem, folder);
    }
}
