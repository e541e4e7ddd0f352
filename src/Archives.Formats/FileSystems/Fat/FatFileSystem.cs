using Archives.Formats.FileSystems.Clusters;

namespace Archives.Formats.FileSystems.Fat;

/// <summary>FAT12, FAT16 and FAT32 with long names, as Microsoft's FAT specification describes them.</summary>
internal sealed class FatFileSystem : IFileSystem
{
    private const int HeadSize = 64 << 10;
    private const int BackupSector = 6;
    private const int LargestBackupSectorSize = 4096;

    public string Name => "fat";

    /// <summary>Those that may hold FAT32, the only kind with a spare header.</summary>
    public IReadOnlyList<string> PartitionTypes =>
        ["0x0b", "0x0c", "0xef", "c12a7328-f81f-11d2-ba4b-00a0c93ec93b", .. BootRecord.WindowsTypes];

    public IReadOnlyList<Signature> Signatures => new Signature[]
    {
        new("FAT12   "u8, BootSector.TypeNameAt, Confirms),
        new("FAT16   "u8, BootSector.TypeNameAt, Confirms),
        new("FAT32   "u8, BootSector.Fat32TypeNameAt, Confirms),
    };

    public Confidence Probe(ReadOnlySpan<byte> head) =>
        new BootSector(head).IsValid ? Confidence.Magic : Confidence.None;

    public bool HasSpareHeader(ByteSource partition) =>
        !FindBackup(partition.ReadPart(0, new byte[HeadSize], out _)).IsEmpty;

    public IReadOnlyList<Volume> Open(ByteSource partition, FormatContext context)
    {
        using var buffer = new PooledBuffer<byte>(HeadSize);
        ReadOnlySpan<byte> head = partition.ReadPart(0, buffer.Array.AsSpan(0, HeadSize), out ArchiveException? damage);
        var boot = new BootSector(head);
        if (!boot.IsValid)
        {
            boot = new(FindBackup(head));
            if (!boot.IsValid)
                throw damage ?? Damage.Corrupt("The FAT boot sector is not valid.");
            context.Report(Damage.HeaderMismatch("The FAT boot sector is not valid. Its backup is used."));
        }

        ClusterHeap heap = boot.Heap;
        long size = boot.Size;
        uint rootCluster = boot.RootCluster;
        Extent? fixedRoot = boot.IsFat32 ? null : boot.FixedRoot;
        string label = ReadLabel(partition, boot, fixedRoot?.Offset ?? heap.OffsetOf(rootCluster), context);
        return new[] { new Volume(label, Mount) { Size = size } };

        IListing Mount(MountPoint mount)
        {
            var index = new FatIndex(partition, size, heap, new(mount));
            return fixedRoot is { } root ? index.List(root) : index.List(rootCluster);
        }
    }

    /// <summary>Programs that format disks hold a boot sector too, but no table behind it.</summary>
    private static bool Confirms(ReadOnlySpan<byte> head) =>
        new BootSector(head) is { IsValid: true, StartsTable: true };

    /// <summary>The copy that FAT32 keeps of its boot sector, or nothing.</summary>
    private static ReadOnlySpan<byte> FindBackup(ReadOnlySpan<byte> head)
    {
        for (int size = DiskSector.Size; size <= LargestBackupSectorSize; size *= 2)
        {
            ReadOnlySpan<byte> copy = new HeaderFields(head).Slice(BackupSector * size, size);
            if (new BootSector(copy) is { IsValid: true, IsFat32: true } boot && boot.SectorSize == size)
                return copy;
        }

        return [];
    }

    /// <summary>Windows changes only the label in the root, and leaves the boot sector's as it was.</summary>
    private static string ReadLabel(ByteSource partition, BootSector boot, long rootOffset, FormatContext context)
    {
        ReadOnlySpan<byte> label = FatIndex.FindLabel(partition.ReadPart(rootOffset, new byte[DiskSector.Size], out _));
        if (label.IsEmpty && boot.HasLabel && !boot.Label.StartsWith("NO NAME "u8))
            label = boot.Label;
        return FatIndex.Decode(label, context);
    }
}
