using System.Text;

namespace Archives.Formats.FileSystems.Ntfs;

/// <summary>NTFS 1.2 to 3.1. Microsoft has published no specification of it; libfsntfs documents it.</summary>
internal sealed class NtfsFileSystem : IFileSystem
{
    private const int BootFileSize = 8192;
    private const int VolumeFlagsAt = 10;
    private const int DirtyFlag = 1;

    public string Name => "ntfs";

    /// <summary>The last two are those of Windows' recovery partition.</summary>
    public IReadOnlyList<string> PartitionTypes =>
        [.. BootRecord.WindowsTypes, "0x27", "de94bba4-06d1-4d40-a16a-bfd50179d6ac"];

    public IReadOnlyList<Signature> Signatures => new[] { new Signature(Geometry.Name, Geometry.NameAt, Confirms) };

    public Confidence Probe(ReadOnlySpan<byte> head)
    {
        var sector = new HeaderFields(head);
        bool isBootSector = sector.Has(Geometry.NameAt, Geometry.Name)
            && (BootRecord.HasBootMark(sector) || Geometry.Parse(head) is not null);
        return isBootSector && !BootRecord.MapsPartitions(sector) ? Confidence.Magic : Confidence.None;
    }

    public bool HasSpareHeader(ByteSource partition) => FindBackup(partition) is not null;

    public IReadOnlyList<Volume> Open(ByteSource partition, FormatContext context)
    {
        Geometry geometry = ReadGeometry(partition, context);
        string label = "";
        bool isDirty = false;
        FileRecord record = Mft.ReadMirrored(partition, geometry, FileRecord.Volume, out _);
        while (record.TryNext(out RecordAttribute attribute))
        {
            if (attribute.Type == AttributeType.VolumeName)
                label = Encoding.Unicode.GetString(attribute.Value);
            else if (attribute.Type == AttributeType.VolumeInformation)
                isDirty = (new HeaderFields(attribute.Value).UInt16(VolumeFlagsAt) & DirtyFlag) != 0;
        }

        var volume = new Volume(label, mount => new NtfsIndexer(partition, geometry, new(mount)).Read(isDirty));
        return new[] { volume with { Size = geometry.Size + geometry.SectorSize } };
    }

    /// <summary>Copies of a boot sector lie about on their own, so the MFT must follow if it is in sight.</summary>
    private static bool Confirms(ReadOnlySpan<byte> head)
    {
        var bytes = new HeaderFields(head);
        if (head.Length <= BootFileSize || !BootRecord.HasBootMark(bytes) || Geometry.Parse(head) is not { } geometry)
            return false;
        return geometry.MftOffset >= head.Length || bytes.Has(geometry.MftOffset, FileRecord.Magic);
    }

    private static Geometry ReadGeometry(ByteSource partition, FormatContext context)
    {
        ReadOnlySpan<byte> sector = partition.ReadPart(0, new byte[DiskSector.Size], out ArchiveException? damage);
        if (Geometry.Parse(sector) is { } geometry)
            return geometry;
        if (FindBackup(partition) is not { } backup)
            throw damage ?? Damage.Corrupt("The NTFS boot sector is not valid.");
        context.Report(Damage.HeaderMismatch("The NTFS boot sector is not valid. Its backup is used."));
        return backup;
    }

    /// <summary>The backup is the last sector of the partition.</summary>
    private static Geometry? FindBackup(ByteSource partition)
    {
        Span<byte> sector = stackalloc byte[DiskSector.Size];
        for (int size = DiskSector.Size; size <= Geometry.LargestSector && size < partition.Length; size *= 2)
        {
            Geometry? copy = Geometry.Parse(partition.ReadPart(partition.Length - size, sector, out _));
            if (copy?.SectorSize == size)
                return copy;
        }

        return null;
    }
}
