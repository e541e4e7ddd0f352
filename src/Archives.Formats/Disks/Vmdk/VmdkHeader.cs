namespace Archives.Formats.Disks.Vmdk;

/// <summary>
/// The header of a hosted or an ESX sparse extent, as VMware's "Virtual Disk Format 5.0" describes them. The file
/// counts in sectors, and these members in bytes.
/// </summary>
internal sealed record VmdkHeader(long Capacity, long GrainSize, long TableCount, long Directory)
{
    private const int VersionAt = 4, FlagsAt = 8, CapacityAt = 12;
    private const int GrainAt = 20, DescriptorAt = 28, DescriptorSizeAt = 36, TableCountAt = 44;
    private const int SpareDirectoryAt = 48, DirectoryAt = 56, OverheadAt = 64, LineEndsAt = 73, CompressionAt = 77;
    private const int EsxGrainAt = 16, EsxDirectoryAt = 20, EsxFlags = 3, EsxTableCount = 4096;
    private const int LineEndsFlag = 1, CompressedFlag = 1 << 16;
    private const int Deflate = 1;
    private const int LargestGrain = 1 << 30, LargestTable = 1 << 16;

    public static ReadOnlySpan<byte> HostedMagic => "KDMV"u8;

    public static ReadOnlySpan<byte> EsxMagic => "COWD\u0001\0\0\0"u8;

    /// <summary>Whether it is an ESX extent, which holds the changes since a snapshot.</summary>
    public bool IsEsx { get; private init; }

    public bool IsCompressed { get; private init; }

    public Extent Descriptor { get; private init; }

    public long SpareDirectory { get; private init; }

    /// <summary>Where the first grain can start.</summary>
    public long Overhead { get; private init; }

    /// <summary>Whether the extent was written as a stream, so that only its footer finds the directory.</summary>
    public bool IsDirectoryAtEnd => Directory == FixedFields.LargestSize;

    /// <summary>The bytes of the disk that one grain table maps.</summary>
    public long TableSpan => TableCount * GrainSize;

    private bool HasSaneSizes => long.IsPow2(GrainSize) && GrainSize <= LargestGrain
        && TableCount is > 0 and <= LargestTable;

    private static ReadOnlySpan<byte> LineEnds => "\n \r\n"u8;

    public static bool HasMagic(ReadOnlySpan<byte> head) => head.StartsWith(EsxMagic)
        || (head.StartsWith(HostedMagic) && new HeaderFields(head).UInt32(VersionAt) is > 0 and <= byte.MaxValue);

    /// <summary>A hosted extent has characters that would show a change of line ends. ESX has fixed flags.</summary>
    public static bool IsPlausible(ReadOnlySpan<byte> head)
    {
        var fields = new HeaderFields(head);
        return HasMagic(head)
            && (head.StartsWith(EsxMagic) ? fields.UInt32(FlagsAt) == EsxFlags : fields.Has(LineEndsAt, LineEnds));
    }

    /// <exception cref="ArchiveException">The header is damaged, or the extent cannot be read.</exception>
    public static VmdkHeader Parse(ReadOnlySpan<byte> head)
    {
        if (head.Length < DiskSector.Size)
            throw Damage.Truncated("The image ends inside its header.", head.Length);
        var fields = new HeaderFields(head);
        VmdkHeader header = head.StartsWith(EsxMagic) ? ParseEsx(fields) : ParseHosted(fields);
        return header.HasSaneSizes
            ? header
            : throw Damage.Corrupt("The header states an impossible size of a grain or a table.");
    }

    /// <summary>Where the directory lies according to a footer, which repeats the header; or 0 if it is none.</summary>
    public static long DirectoryOf(ReadOnlySpan<byte> footer) =>
        footer.StartsWith(HostedMagic) ? Bytes(new HeaderFields(footer).Size64(DirectoryAt)) : 0;

    public static long Bytes(long sectors) =>
        Math.Min(sectors, FixedFields.LargestSize / DiskSector.Size) * DiskSector.Size;

    private static VmdkHeader ParseEsx(HeaderFields fields)
    {
        long capacity = Bytes(fields.UInt32(CapacityAt));
        long directory = Bytes(fields.UInt32(EsxDirectoryAt));
        return new(capacity, Bytes(fields.UInt32(EsxGrainAt)), EsxTableCount, directory) { IsEsx = true };
    }

    private static VmdkHeader ParseHosted(HeaderFields fields)
    {
        long flags = fields.UInt32(FlagsAt);
        long method = fields.UInt16(CompressionAt);
        if (fields.UInt32(VersionAt) is > 3 and long version)
            throw Damage.Unsupported($"Version {version} of VMDK");
        if ((flags & CompressedFlag) != 0 && method > Deflate)
            throw Damage.Unsupported($"The compression method {method} of VMDK");
        if ((flags & LineEndsFlag) != 0 && !fields.Has(LineEndsAt, LineEnds))
            throw Damage.Corrupt("The line ends of the image were changed, as by a transfer in text mode.", LineEndsAt);

        long capacity = Bytes(fields.Size64(CapacityAt));
        long directory = Bytes(fields.Size64(DirectoryAt));
        return new(capacity, Bytes(fields.Size64(GrainAt)), fields.UInt32(TableCountAt), directory)
        {
            IsCompressed = (flags & CompressedFlag) != 0 || method == Deflate,
            Descriptor = new(Bytes(fields.Size64(DescriptorAt)), Bytes(fields.Size64(DescriptorSizeAt))),
            SpareDirectory = Bytes(fields.Size64(SpareDirectoryAt)),
            Overhead = Bytes(fields.Size64(OverheadAt)),
        };
    }
}
