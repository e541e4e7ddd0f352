using Archives.Formats.Disks.Mapped;

namespace Archives.Formats.Disks.Qcow;

/// <summary>Reads what surrounds the tables of an image: header extensions, reference counts and snapshots.</summary>
internal sealed class QcowReader(QcowHeader header, MappedImage image, FormatContext context)
{
    private const int Alignment = 8;
    private const int MaxSnapshots = 65536;

    private readonly QcowTables _tables = new(header, image);

    private enum Extension : uint
    {
        End = 0,
        BackingFormat = 0xE2792ACA,
        FeatureNames = 0x6803F857,
        DataFileName = 0x44415441,
    }

    public MappedImage Read(ReadOnlySpan<byte> head)
    {
        image.Cover(new(0, header.Size));
        if (header.Version > 1)
            ReadExtensions(head[..(int)Math.Min(head.Length, header.ClusterSize)]);
        image.AddExtra("[parent]", header.BackingFile);
        if (header.IsMarkedCorrupt)
            context.Report(Damage.Corrupt("The program that wrote the image has marked it as corrupt."));
        if (header.HasDataFile)
        {
            const string Message = "The image keeps its disk in a separate data file, which is not opened.";
            context.Report(new ArchiveException(ProblemCode.Unsupported, Message));
        }

        image.WithDisk(_tables.ReadDisk());
        CoverRefcounts();
        long offset = header.SnapshotsOffset;
        for (long left = Math.Min(header.SnapshotCount, MaxSnapshots); left > 0 && offset >= 0; left--)
            offset = ReadSnapshot(offset);
        return image;
    }

    private static long Align(long size) => (size + Alignment - 1) & -Alignment;

    /// <summary>An extension that is not known stays unaccounted for, and so is delivered.</summary>
    private void ReadExtensions(ReadOnlySpan<byte> cluster)
    {
        const int LengthAt = 4, DataAt = 8;
        var fields = new HeaderFields(cluster, isBigEndian: true);
        for (long offset = header.Size; offset != header.BackingFile.Offset;)
        {
            var type = (Extension)fields.UInt32(offset);
            var data = new Extent(offset + DataAt, fields.UInt32(offset + LengthAt));
            if (type == Extension.End || data.End > cluster.Length)
                return;
            if (Enum.IsDefined(type))
                image.Cover(new(offset, data.End - offset));
            if (type == Extension.DataFileName)
                image.AddExtra("[data-file]", data);
            offset = Align(data.End);
        }
    }

    /// <summary>A reader needs no reference counts, so it does not matter if they are cut off.</summary>
    private void CoverRefcounts()
    {
        const int LargestTable = 8 << 20;
        int size = (int)Math.Min(image.File.Clip(header.Refcounts).Length, LargestTable);
        using var buffer = new PooledBuffer<byte>(size);
        ReadOnlySpan<byte> table = image.ReadPart(header.Refcounts.Offset, buffer.Array.AsSpan(0, size));
        var entries = new HeaderFields(table, isBigEndian: true);
        for (int at = 0; at < table.Length; at += sizeof(ulong))
        {
            if (entries.Size64(at) is > 0 and long block)
                image.Cover(new(block, header.ClusterSize));
        }
    }

    /// <returns>Where the next snapshot's record starts, or -1 if this one is cut off.</returns>
    private long ReadSnapshot(long offset)
    {
        const int L1CountAt = 8, IdSizeAt = 12, NameSizeAt = 14, ExtraSizeAt = 36, ExtraAt = 40;
        const int DiskSizeAt = 48, KnownSize = 64, LongestLabel = 256, BytesPerSnapshot = 2048;
        image.Reserve(BytesPerSnapshot);
        ReadOnlySpan<byte> record = image.File.ReadPart(offset, stackalloc byte[KnownSize], out _);
        if (record.Length < ExtraAt)
        {
            image.ReportCutOff();
            return -1;
        }

        var fields = new HeaderFields(record, isBigEndian: true);
        long idAt = ExtraAt + fields.UInt32(ExtraSizeAt);
        image.Cover(new(offset, Math.Min(idAt, KnownSize)));
        var text = new Extent(offset + idAt, fields.UInt16(IdSizeAt) + fields.UInt16(NameSizeAt));
        ReadOnlySpan<byte> label = image.ReadPart(text.Offset, new byte[Math.Min(text.Length, LongestLabel)]);
        string name = context.DecodeName(label[(int)Math.Min(fields.UInt16(IdSizeAt), label.Length)..]);

        // The state of the machine is stored as if it lay behind the disk, from the next L1 entry on.
        long diskSize = idAt >= DiskSizeAt + sizeof(ulong) ? fields.Size64(DiskSizeAt) : header.DiskSize;
        long l1Offset = fields.Size64(0);
        long count = fields.UInt32(L1CountAt);
        long diskCount = Math.Min(count, (diskSize + header.L2Span - 1) / header.L2Span);
        long stateOffset = l1Offset + (diskCount * sizeof(ulong));
        image.AddFragments(ExtraName.Of("[snapshot]", name), _tables.ReadChanges(l1Offset, diskCount));
        image.AddFragments(ExtraName.Of("[vm-state]", name), _tables.ReadChanges(stateOffset, count - diskCount));
        return Align(text.End);
    }
}
