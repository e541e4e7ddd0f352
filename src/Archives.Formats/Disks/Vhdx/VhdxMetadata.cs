using Archives.Formats.Disks.Mapped;

namespace Archives.Formats.Disks.Vhdx;

/// <summary>What the metadata region says of the disk ([MS-VHDX] 2.6).</summary>
internal sealed record VhdxMetadata(long Size, int BlockSize, int SectorSize, bool HasParent)
{
    private const int TableSize = 64 << 10, MaxItems = 2047;
    private const int CountAt = 10, EntriesAt = 32, EntrySize = 32, OffsetAt = 16, LengthAt = 20, FlagsAt = 24;
    private const int RequiredFlag = 4;
    private const int ParameterFlagsAt = 4, HasParentFlag = 2;
    private const int LargestKnownItem = 16;
    private const long LargestDisk = 64L << 40;

    private static readonly Guid Parameters = new("caa16737-fa36-4d43-b3b6-33f0aa44e76b");
    private static readonly Guid DiskSize = new("2fa54224-cd1b-4876-b211-5dbed83bf4b8");
    private static readonly Guid DiskId = new("beca12ab-b2e6-4523-93ef-c309e000c746");
    private static readonly Guid LogicalSectorSize = new("8141bf1d-a96f-4709-ba47-f233a8faab5f");
    private static readonly Guid PhysicalSectorSize = new("cda348c7-445d-4471-9cc9-e9885251c556");
    private static readonly Guid ParentLocator = new("a8d35f2d-b30b-454d-abf7-d3d84834ab0c");

    /// <summary>An item that is not known stays unaccounted for, and so is delivered.</summary>
    public static VhdxMetadata Read(MappedImage image, Extent region)
    {
        ReadOnlySpan<byte> table = image.ReadHeader(region.Offset, TableSize, "the image's metadata");
        Dictionary<Guid, Extent> items = [];
        int count = table.StartsWith("metadata"u8) ? Math.Min((int)table.U16(CountAt), MaxItems) : 0;
        Guid[] known = [Parameters, DiskSize, DiskId, LogicalSectorSize, PhysicalSectorSize, ParentLocator];
        for (int index = 0; index < count; index++)
        {
            ReadOnlySpan<byte> entry = table.Slice(EntriesAt + (index * EntrySize), EntrySize);
            var id = new Guid(entry[..OffsetAt]);
            if (known.Contains(id))
                items[id] = new(region.Offset + entry.U32(OffsetAt), entry.U32(LengthAt));
            else if ((entry.U32(FlagsAt) & RequiredFlag) != 0)
                throw Damage.Unsupported($"The required metadata item {id} of VHDX");
        }

        image.AddExtra("[parent]", items.GetValueOrDefault(ParentLocator));
        image.Cover(Locate(DiskId));
        image.Cover(Locate(PhysicalSectorSize));
        HeaderFields parameters = ReadItem(Parameters);
        long size = ReadItem(DiskSize).Size64(0);
        long blockSize = parameters.UInt32(0);
        long sectorSize = ReadItem(LogicalSectorSize).UInt32(0);
        bool hasBlockSize = long.IsPow2(blockSize) && blockSize is >= 1 << 20 and <= 256 << 20;
        if (!hasBlockSize || sectorSize is not (512 or 4096) || size > LargestDisk)
            throw Damage.Corrupt("The metadata lacks a possible size of disk, block or sector.", region.Offset);
        return new(size, (int)blockSize, (int)sectorSize, (parameters.UInt32(ParameterFlagsAt) & HasParentFlag) != 0);

        Extent Locate(Guid id) =>
            items.GetValueOrDefault(id) is var item && item.Length <= LargestKnownItem ? item : default;

        HeaderFields ReadItem(Guid id) =>
            new(image.ReadHeader(Locate(id).Offset, (int)Locate(id).Length, "the image's metadata"));
    }
}
