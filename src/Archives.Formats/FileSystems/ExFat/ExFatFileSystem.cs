using Archives.Formats.FileSystems.Clusters;

namespace Archives.Formats.FileSystems.ExFat;

/// <summary>exFAT. The sections that comments name are those of Microsoft's specification.</summary>
internal sealed class ExFatFileSystem : IFileSystem
{
    private const int BothRegionsSize = 2 * BootRegion.Sectors * BootRegion.LargestSector;

    public string Name => "exfat";

    public IReadOnlyList<string> PartitionTypes => BootRecord.WindowsTypes;

    public IReadOnlyList<Signature> Signatures => new[] { new Signature(BootRegion.Name, BootRegion.NameAt, Confirms) };

    public Confidence Probe(ReadOnlySpan<byte> head) =>
        new BootRegion(head).HasName ? Confidence.Magic : Confidence.None;

    public bool HasSpareHeader(ByteSource partition) =>
        !FindBackup(partition.ReadPart(0, new byte[BothRegionsSize], out _)).IsEmpty;

    public IReadOnlyList<Volume> Open(ByteSource partition, FormatContext context)
    {
        using var buffer = new PooledBuffer<byte>(BothRegionsSize);
        ReadOnlySpan<byte> head =
            partition.ReadPart(0, buffer.Array.AsSpan(0, BothRegionsSize), out ArchiveException? damage);
        BootRegion boot = ChooseRegion(head, context);
        if (!boot.IsValid)
            throw damage ?? Damage.Corrupt("The exFAT boot sector is not valid.");
        if (boot.MajorVersion != 1)
            throw Damage.Unsupported($"Version {boot.MajorVersion} of exFAT");

        ClusterHeap heap = boot.Heap;
        long size = boot.Size;
        uint root = boot.RootCluster;
        string label = ExFatIndex.FindLabel(partition.ReadPart(heap.OffsetOf(root), new byte[DiskSector.Size], out _));
        var volume = new Volume(label, mount => new ExFatIndex(partition, size, heap, new(mount)).List(root));
        return new[] { volume with { Size = size } };
    }

    /// <summary>The backup region on its own is sound too, but no second one follows it.</summary>
    private static bool Confirms(ReadOnlySpan<byte> head) => new BootRegion(head).IsSound && !FindBackup(head).IsEmpty;

    private static BootRegion ChooseRegion(ReadOnlySpan<byte> head, FormatContext context)
    {
        var main = new BootRegion(head);
        if (main.IsSound)
            return main;
        ReadOnlySpan<byte> backup = FindBackup(head);
        if (!backup.IsEmpty)
        {
            context.Report(Damage.HeaderMismatch("The exFAT boot region is damaged. Its backup is used."));
            return new(backup);
        }

        if (main.IsValid)
            context.Report(new(ProblemCode.ChecksumMismatch, "Neither exFAT boot region has its stored checksum."));
        return main;
    }

    private static ReadOnlySpan<byte> FindBackup(ReadOnlySpan<byte> head)
    {
        for (int size = DiskSector.Size; size <= BootRegion.LargestSector; size *= 2)
        {
            int regionSize = BootRegion.Sectors * size;
            ReadOnlySpan<byte> copy = new HeaderFields(head).Slice(regionSize, regionSize);
            if (new BootRegion(copy).IsSound)
                return copy;
        }

        return [];
    }
}
