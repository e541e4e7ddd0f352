using Archives.Formats.Disks.Mapped;

namespace Archives.Formats.Disks.Vhd;

/// <summary>Maps a dynamic or differencing disk: a table of blocks, each behind a bitmap of its sectors.</summary>
internal static class DynamicVhd
{
    private const int HeaderSize = 1024;
    private const int TableAt = 16, BlockCountAt = 28, BlockSizeAt = 32, ChecksumAt = 36;
    private const int ParentNameAt = 64, ParentNameSize = 512;
    private const int LocatorsAt = 576, LocatorCount = 8, LocatorSize = 24, LocatorLengthAt = 8, LocatorOffsetAt = 16;
    private const int LargestBlock = 256 << 20, LongestLocator = 64 << 10;

    private static ReadOnlySpan<byte> Magic => "cxsparse"u8;

    public static bool HasHeader(ReadOnlySpan<byte> head, VhdFooter footer) =>
        new HeaderFields(head).Has(footer.HeaderOffset, Magic);

    public static MappedImage Read(VhdFooter footer, MappedImage image, FormatContext context)
    {
        image.Cover(new(0, VhdFooter.Size));
        ReadOnlySpan<byte> header = image.ReadHeader(footer.HeaderOffset, HeaderSize, "the image's header");
        var fields = new HeaderFields(header, isBigEndian: true);
        long blockSize = fields.UInt32(BlockSizeAt);
        if (!header.StartsWith(Magic) || !long.IsPow2(blockSize) || blockSize is < DiskSector.Size or > LargestBlock)
            throw Damage.Corrupt("The header of the dynamic disk is damaged.", footer.HeaderOffset);
        if (!VhdFooter.HasChecksum(header, ChecksumAt))
            context.Report(VhdImageFormat.Mismatch("The header of the dynamic disk", footer.HeaderOffset));

        var map = new BlockMapBuilder(image, footer.DiskSize) { HasParent = footer.Type == VhdType.Differencing };
        if (map.HasParent)
            AddParentNames(fields, footer.HeaderOffset, image);
        var table = new BlockTable(fields.Size64(TableAt), sizeof(uint), blockSize, Blank: 0xFF);
        long count = fields.UInt32(BlockCountAt);
        long blocksEnd = ReadBlocks(map, table, count, image);

        // The table is padded to whole sectors with absent blocks.
        image.Cover(new(table.Offset, WholeSectors(count * sizeof(uint))));
        image.WithDisk(map.Build());
        ReadFooter(image, Math.Max(blocksEnd, image.CoveredEnd), context);
        return image;
    }

    private static long WholeSectors(long size) => (size + DiskSector.Size - 1) & -DiskSector.Size;

    private static void AddParentNames(HeaderFields header, long headerOffset, MappedImage image)
    {
        image.AddExtra("[parent]", new(headerOffset + ParentNameAt, ParentNameSize));
        for (int index = 0; index < LocatorCount; index++)
        {
            int at = LocatorsAt + (index * LocatorSize);
            long length = Math.Min(header.UInt32(at + LocatorLengthAt), LongestLocator);
            image.AddExtra($"[parent] locator {index + 1}", new(header.Size64(at + LocatorOffsetAt), length));
        }
    }

    /// <returns>Where in the file the last block ends.</returns>
    private static long ReadBlocks(BlockMapBuilder map, BlockTable table, long count, MappedImage image)
    {
        byte[] bitmap = new byte[((table.BlockSize / DiskSector.Size) + 7) / 8];
        long bitmapSize = WholeSectors(bitmap.Length);
        long end = 0;
        map.ReadWholeTable(table, count, (block, entry) =>
        {
            long offset = (long)entry.U32BigEndian(0) * DiskSector.Size;
            end = Math.Max(end, offset + bitmapSize + block.Length);
            if (image.ReadPart(offset, bitmap).Length < bitmap.Length)
            {
                map.AddCutOff(block);
                return;
            }

            image.Cover(new(offset, bitmapSize));
            ReverseBits(bitmap);
            map.AddMarked(block, offset + bitmapSize, bitmap, DiskSector.Size);
        });
        return end;
    }

    /// <summary>Here the first sector has the highest bit of a byte.</summary>
    private static void ReverseBits(Span<byte> bytes)
    {
        foreach (ref byte value in bytes)
        {
            int swapped = ((value & 0x55) << 1) | ((value >> 1) & 0x55);
            swapped = ((swapped & 0x33) << 2) | ((swapped >> 2) & 0x33);
            value = (byte)((swapped << 4) | (swapped >> 4));
        }
    }

    /// <summary>The footer follows the last block, after some padding. Failing that, it ends the file.</summary>
    private static void ReadFooter(MappedImage image, long from, FormatContext context)
    {
        const int LongestPadding = 64 << 10;
        byte[] buffer = new byte[LongestPadding];
        foreach (long start in (ReadOnlySpan<long>)[from, Math.Max(1, image.File.Length - VhdFooter.Size)])
        {
            ReadOnlySpan<byte> bytes = image.File.ReadPart(start, buffer, out _);
            int found = bytes.IndexOf(VhdFooter.Magic);
            if (found < 0 || bytes.Length - found < VhdFooter.OldSize)
                continue;
            image.Cover(new(start + found, VhdFooter.Size));
            if (!new VhdFooter(bytes[found..]).IsSound)
                context.Report(VhdImageFormat.Mismatch("The footer", start + found));
            return;
        }

        image.ReportDamage(Damage.Truncated("The image has lost its footer.", image.File.Length));
    }
}
