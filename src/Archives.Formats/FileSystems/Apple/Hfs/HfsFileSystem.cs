using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Apple.Hfs;

/// <summary>HFS+ and HFSX, bare or inside an HFS wrapper, as Apple's Technical Note TN1150 describes them.</summary>
internal sealed class HfsFileSystem : IFileSystem
{
    public string Name => AppleIndex.FormatName;

    public bool NamesItsDisk => true;

    public IReadOnlyList<string> PartitionTypes =>
        new[] { "Apple_HFS", "Apple_HFSX", "48465300-0000-11aa-aa11-00306543ecac", "0xaf" };

    /// <summary>Whether a partition that starts with these bytes is such a volume.</summary>
    public static bool Matches(ReadOnlySpan<byte> first64K)
    {
        if (first64K.Length < VolumeHeader.Offset + VolumeHeader.Length)
            return false;
        var header = new VolumeHeader(first64K[VolumeHeader.Offset..]);
        return header.HasSignature ? header.HasValidBlockSize || header.HasCatalog : new WrapperHeader(first64K[VolumeHeader.Offset..]).IsValid;
    }

    public Confidence Probe(ReadOnlySpan<byte> head) => Matches(head) ? Confidence.Magic : Confidence.None;

    /// <summary>The alternate header lies as far from the end as the header does from the start.</summary>
    public bool HasSpareHeader(ByteSource partition)
    {
        const int Size = 2 * VolumeHeader.Offset;
        return partition.Length > 2 * Size && TryReadAlternate(partition, new byte[VolumeHeader.Length]);
    }

    /// <summary>Finds the one volume. If its header is bad, the alternate serves.</summary>
    public IReadOnlyList<Volume> Open(ByteSource partition, FormatContext context)
    {
        byte[] header = new byte[VolumeHeader.Length];
        ByteSource disk = partition;
        Extent? frame = null;
        ArchiveException? failure = TryReadHeader(disk, VolumeHeader.Offset, header);
        if (new WrapperHeader(header) is { IsValid: true } wrapper)
        {
            frame = new(wrapper.EmbeddedOffset, wrapper.EmbeddedLength);
            disk = partition.Slice(frame.Value);
            failure = TryReadHeader(disk, VolumeHeader.Offset, header);
        }

        if (failure is not null)
        {
            if (!TryReadAlternate(disk, header))
                throw failure;
            context.Report(new(ProblemCode.HeaderMismatch, $"{failure.Problem.Message} The alternate volume header is used.", cause: failure));
        }

        using var root = new MountPoint(context);
        var budget = new IndexBudget(root);
        string name = new HfsIndexer(disk, header, budget).ReadVolumeName() ?? "";
        var volume = new Volume(name, mount => new HfsIndexer(disk, header, new(mount)).Read().List())
        {
            Size = (frame?.Offset ?? 0) + SizeOf(disk, new(header)),
            Frame = frame,
        };
        return [volume];
    }

    /// <summary>The volume's blocks, and a fraction of one more if the alternate header lies there.</summary>
    private static long SizeOf(ByteSource disk, VolumeHeader header)
    {
        long size = (long)header.TotalBlocks * header.BlockSize;
        long end = EndOfSectors(disk);
        return end > size && end - size < header.BlockSize && TryReadAlternate(disk, new byte[VolumeHeader.Length]) ? end : size;
    }

    private static long EndOfSectors(ByteSource disk) => disk.Length - (disk.Length % DiskSector.Size);

    private static bool TryReadAlternate(ByteSource disk, byte[] header) =>
        EndOfSectors(disk) - VolumeHeader.Offset is > VolumeHeader.Offset and long offset && TryReadHeader(disk, offset, header) is null;

    /// <returns>Null if a usable volume header was read, else why not.</returns>
    private static ArchiveException? TryReadHeader(ByteSource disk, long offset, byte[] header)
    {
        try
        {
            disk.ReadExactly(offset, header, "the HFS+ volume header");
        }
        catch (ArchiveException problem)
        {
            return problem;
        }

        return new VolumeHeader(header).Fault is { } fault ? Damage.Corrupt($"The HFS+ volume header {fault}.") : null;
    }
}
