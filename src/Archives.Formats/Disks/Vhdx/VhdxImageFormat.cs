using Archives.Formats.Disks.Mapped;

namespace Archives.Formats.Disks.Vhdx;

/// <summary>Hyper-V's images, as [MS-VHDX] describes them.</summary>
internal sealed class VhdxImageFormat : IImageFormat
{
    private const int Megabyte = 1 << 20;
    private const int SectorsPerBitmap = 8 * Megabyte;
    private const ulong StateMask = 7;

    /// <summary>The low bits of an entry in the block table (2.5.1.1).</summary>
    private enum BlockState
    {
        NotPresent = 0,
        Undefined = 1,
        Zero = 2,
        Unmapped = 3,

        /// <summary>Version 0.95 of the specification had this number for it.</summary>
        OldUnmapped = 5,
        Present = 6,
        PartlyPresent = 7,
    }

    public string Name => "vhdx";

    public ReadOnlySpan<byte> FirstBytes => "v"u8;

    public IReadOnlyList<Signature> Signatures => new[] { new Signature(Magic, 0, VhdxHeaders.HasHeader) };

    private static ReadOnlySpan<byte> Magic => "vhdxfile"u8;

    /// <summary>The name of the program that made the file follows the magic, in UTF-16.</summary>
    public Confidence Probe(in Sample sample, DiskProbe disks) =>
        sample.Head.StartsWith(Magic) && sample.Head[Magic.Length..] is [_, 0, ..] ? Confidence.Magic : Confidence.None;

    /// <summary>In the table, the entry of each bitmap follows those of the blocks that it covers (2.5).</summary>
    public DiskImage Open(ByteSource file, in Sample sample, FormatContext context)
    {
        var image = new MappedImage(file, context);
        (Extent table, Extent metadata) = VhdxHeaders.Read(image, context);
        var disk = VhdxMetadata.Read(image, metadata);
        var map = new BlockMapBuilder(image, disk.Size) { HasParent = disk.HasParent };
        long span = (long)SectorsPerBitmap * disk.SectorSize;
        long entriesSize = span / disk.BlockSize * sizeof(ulong);
        byte[] bitmap = new byte[disk.BlockSize / disk.SectorSize / 8];
        for (long start = 0, offset = table.Offset; start < disk.Size; start += span)
        {
            long bitmapOffset = disk.HasParent ? FindBitmap(image, offset + entriesSize) : 0;
            map.ReadTable(new(offset, sizeof(ulong), disk.BlockSize), new(start, span), (block, entry) =>
            {
                long bits = bitmapOffset + (block.Offset % span / disk.SectorSize / 8);
                if (StateOf(entry) != BlockState.PartlyPresent || bitmapOffset == 0)
                    AddBlock(map, block, entry);
                else if (image.ReadPart(bits, bitmap).Length == bitmap.Length)
                    map.AddMarked(block, OffsetOf(entry), bitmap, disk.SectorSize);
                else
                    map.AddCutOff(block);
            });
            offset += entriesSize + sizeof(ulong);
        }

        return image.WithDisk(map.Build());
    }

    private static BlockState StateOf(ReadOnlySpan<byte> entry) => (BlockState)(entry.U64(0) & StateMask);

    private static long OffsetOf(ReadOnlySpan<byte> entry) => entry.Size64(0) & -Megabyte;

    /// <returns>Where the bitmap of an entry lies, or 0 if there is none.</returns>
    private static long FindBitmap(MappedImage image, long entryOffset)
    {
        ReadOnlySpan<byte> entry = image.ReadPart(entryOffset, stackalloc byte[sizeof(ulong)]);
        if (entry.Length < sizeof(ulong) || StateOf(entry) != BlockState.Present)
            return 0;
        image.Cover(new(OffsetOf(entry), Megabyte));
        return OffsetOf(entry);
    }

    private static void AddBlock(BlockMapBuilder map, Extent block, ReadOnlySpan<byte> entry)
    {
        switch (StateOf(entry))
        {
            case BlockState.NotPresent or BlockState.Undefined:
                break;
            case BlockState.Zero or BlockState.Unmapped or BlockState.OldUnmapped:
                map.AddZeros(block);
                break;
            case BlockState.Present when OffsetOf(entry) > 0:
                map.AddStored(block, OffsetOf(entry));
                break;
            default:
                map.AddDamaged(block, "has an impossible state");
                break;
        }
    }
}
