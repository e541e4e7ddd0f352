using Archives.Formats.FileSystems;

namespace Archives.Formats.Disks.Mapped;

/// <summary>
/// An image whose tables say where each block of the disk lies. A format reads its headers through this, and hands it
/// a <see cref="BlockMap"/>. Whatever neither accounts for is delivered as an extra.
/// </summary>
internal sealed class MappedImage(ByteSource file, FormatContext context) : DiskImage
{
    /// <summary>The work of one small read of the file.</summary>
    public const int WorkPerRead = 1024;

    private const int LeaseStep = 16 << 10;

    private readonly MemoryLease _memory = context.LeaseMemory();
    private readonly Coverage _covered = new();
    private readonly List<VolumeEntry> _extras = [];
    private readonly List<DiskFragments> _fragments = [];
    private BlockMap _map = new([], [], 0);
    private long _reserved;
    private long _unclaimed = file.Length;

    public ByteSource File => file;

    /// <summary>Whether a table is damaged or cut off, so that the image's end is not known.</summary>
    public bool IsDamaged { get; private set; }

    /// <summary>Where the last byte ends that has been accounted for.</summary>
    public long CoveredEnd => Math.Min(_covered.End, file.Length);

    public override long? End => IsDamaged ? file.Length : CoveredEnd;

    public override bool HasParent => _map.HasParent;

    public override IReadOnlyList<DiskFragments> Fragments => _fragments;

    /// <summary>Checks the sums that take a pass over the disk, if the format has any.</summary>
    public Action<ByteSource>? Verifier { get; set; }

    public override ByteSource OpenDisk(ByteSource file, FormatContext context) => _map.Open(file, context);

    public override void Verify(ByteSource disk) => Verifier?.Invoke(disk);

    public override IEnumerable<VolumeEntry> ReadExtras(ByteSource disk)
    {
        foreach (VolumeEntry extra in _extras)
            yield return extra;
        foreach (Extent gap in _covered.Gaps(End!.Value).Concat(((MappedDisk)disk).Surplus))
        {
            if (file.SkipZeros(file.Clip(gap), context.CancellationToken) is { Length: > 0 } used)
                yield return VolumeEntry.OfRange($"[unused] at {used.Offset}", file, used);
        }
    }

    /// <summary>States the disk, which completes the image.</summary>
    public MappedImage WithDisk(BlockMap map)
    {
        _map = map;
        if (!map.HasParent)
            return this;
        const string Message = "The image holds only the changes to a parent, which is not opened. "
            + "The blocks that it has are delivered as [blocks].";
        context.Report(new ArchiveException(ProblemCode.Unsupported, Message));
        AddFragments("[blocks]", map);
        return this;
    }

    public void AddFragments(string label, BlockMap map) => _fragments.Add(new(label, map.Open));

    /// <summary>Delivers a range of the file under a name, unless it is all zeros.</summary>
    public void AddExtra(string name, Extent range)
    {
        range = file.Clip(range);
        Cover(range);
        if (file.SkipZeros(range, context.CancellationToken).Length > 0)
            _extras.Add(VolumeEntry.OfRange(name, file, range));
    }

    /// <summary>Reads a header, without which there is no disk, and accounts for it.</summary>
    public ReadOnlySpan<byte> ReadHeader(long offset, int length, string what)
    {
        byte[] bytes = new byte[length];
        file.ReadExactly(offset, bytes, what);
        Cover(new(offset, length));
        return bytes;
    }

    /// <summary>Reads as much of a table as there is, and accounts for it.</summary>
    public ReadOnlySpan<byte> ReadPart(long offset, Span<byte> buffer)
    {
        Charge(WorkPerRead + (buffer.Length / 4));
        Span<byte> bytes = file.ReadPart(offset, buffer, out ArchiveException? damage);
        if (damage is not null)
            ReportDamage(damage);
        Cover(new(offset, bytes.Length));
        return bytes;
    }

    /// <summary>Accounts for a range of the file that holds nothing but the format's own records.</summary>
    public void Cover(Extent range)
    {
        const int BytesPerRange = 48;
        range = file.Clip(range);
        if (range.Offset != _covered.End)
            Reserve(BytesPerRange);
        _covered.Add(range.Offset, range.Length);
    }

    /// <summary>Accounts for the bytes of a run. Runs that share them inflate an image as compression does.</summary>
    public void CoverBlocks(BlockRun run)
    {
        _covered.Add(run.Offset, run.Stored.Length);
        if (run.Kind != RunKind.Stored)
            return;
        long shared = Math.Max(0, run.Range.Length - _unclaimed);
        _unclaimed -= run.Range.Length - shared;
        if (shared > 0 && context.CountUndelivered(shared) is { } limit)
            throw limit;
    }

    /// <exception cref="ArchiveException">The work would pass the limit.</exception>
    public void Charge(long work)
    {
        context.CancellationToken.ThrowIfCancellationRequested();
        context.Charge(work, "Reading the tables of the image");
    }

    /// <summary>Leases memory that is kept as long as the image.</summary>
    /// <exception cref="ArchiveException">There is no room.</exception>
    public void Reserve(int bytes)
    {
        _reserved += bytes;
        bool hasRoom = _reserved <= _memory.Size || _memory.TryResize(_reserved + LeaseStep);
        if (!hasRoom)
            throw Damage.NoRoom($"the tables of the image, which need over {_reserved} bytes");
    }

    public void ReportCutOff()
    {
        if (!IsDamaged)
            ReportDamage(Damage.Truncated("The file ends before the last blocks or tables of the image.", file.Length));
    }

    /// <summary>One bad byte upsets a table and all that it points to, so only the first fault is told.</summary>
    public void ReportDamage(ArchiveException damage)
    {
        if (!IsDamaged)
            context.Report(damage);
        IsDamaged = true;
    }
}
