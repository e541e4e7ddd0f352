using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Apple.Hfs;

/// <summary>HFS+ and HFSX, bare or inside an HFS wrapper, as Apple's Technical Note TN1150 describes them.</summary>
internal static class HfsFileSystem
{
    private const int SectorSize = 512;

    /// <summary>Whether a partition that starts with these bytes is such a volume.</summary>
    public static bool Matches(ReadOnlySpan<byte> first64K)
    {
        if (first64K.Length < VolumeHeader.Offset + VolumeHeader.Length)
            return false;
        var header = new VolumeHeader(first64K[VolumeHeader.Offset..]);
        return header.HasSignature ? header.HasValidBlockSize || header.HasCatalog : new WrapperHeader(first64K[VolumeHeader.Offset..]).IsValid;
    }

    /// <summary>
    /// Finds the one volume of a partition. If its header is bad, the alternate serves, so this is worth calling on a partition
    /// that only its map calls HFS+. Without a usable header it throws.
    /// </summary>
    public static IReadOnlyList<FileSystemVolume> Open(Stream partition, FormatContext context)
    {
        byte[] header = new byte[VolumeHeader.Length];
        Stream disk = partition;
        long start = 0;
        ArchiveException? failure = TryReadHeader(disk, VolumeHeader.Offset, header);
        if (new WrapperHeader(header) is { IsValid: true } wrapper)
        {
            start = wrapper.EmbeddedOffset;
            disk = new ExtentStream(partition, start, wrapper.EmbeddedLength);
            failure = TryReadHeader(disk, VolumeHeader.Offset, header);
        }

        if (failure is not null)
        {
            if (!TryReadAlternate(disk, header))
                throw failure;
            context.Report(new(ProblemCode.HeaderMismatch, $"{failure.Problem.Message} The alternate volume header is used.", cause: failure));
        }

        string name = new HfsIndexer(disk, header, context).ReadVolumeName() ?? "";
        return [new(name, () => new VolumeReader(new HfsIndexer(disk, header, context).Read, context)) { Size = start + SizeOf(disk, new(header)) }];
    }

    /// <summary>The volume's blocks, and a fraction of one more if the alternate header lies there.</summary>
    private static long SizeOf(Stream disk, VolumeHeader header)
    {
        long size = (long)header.TotalBlocks * header.BlockSize;
        long end = EndOfSectors(disk);
        return end > size && end - size < header.BlockSize && TryReadAlternate(disk, new byte[VolumeHeader.Length]) ? end : size;
    }

    private static long EndOfSectors(Stream disk) => disk.Length - (disk.Length % SectorSize);

    private static bool TryReadAlternate(Stream disk, byte[] header) =>
        EndOfSectors(disk) - VolumeHeader.Offset is > VolumeHeader.Offset and long offset && TryReadHeader(disk, offset, header) is null;

    /// <returns>Null if a usable volume header was read, else why not.</returns>
    private static ArchiveException? TryReadHeader(Stream disk, long offset, byte[] header)
    {
        try
        {
            disk.ReadAt(offset, header, "the HFS+ volume header");
        }
        catch (ArchiveException problem)
        {
            return problem;
        }

        return new VolumeHeader(header).Fault is { } fault ? Damage.Corrupt($"The HFS+ volume header {fault}.") : null;
    }
}
