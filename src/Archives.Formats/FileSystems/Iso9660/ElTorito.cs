using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.FileSystems.Iso9660;

/// <summary>The boot catalog: records of 32 bytes that point at images, which no directory needs to list.</summary>
internal static class ElTorito
{
    private const int RecordSize = 32;
    private const int KeyAt = 30;
    private const int MediumAt = 1;
    private const int SectorCountAt = 6;
    private const int SectorAt = 8;

    /// <summary>The images in the order of the disc. Without an emulated diskette, the size is only what the firmware loads first.</summary>
    public static List<Extent> ReadImages(ByteSource disc, long? offset, Coverage covered)
    {
        List<Extent> images = [];
        ReadOnlySpan<byte> catalog = offset is null ? default : disc.ReadPart(offset.Value, new byte[VolumeDescriptors.SectorSize], out _);

        // What is no catalog stays uncovered, and so is delivered as it is, like any image that it should have named.
        if (catalog.Length < RecordSize || catalog[0] != 1 || catalog[KeyAt..] is not [0x55, 0xAA, ..])
            return images;
        int at = RecordSize;
        for (; at + RecordSize <= catalog.Length && catalog.Slice(at, RecordSize).ContainsAnyExcept((byte)0); at += RecordSize)
        {
            // The other records are section headers and extensions.
            ReadOnlySpan<byte> record = catalog[at..];
            if (record[0] is not (0x00 or 0x88))
                continue;
            long size = (record[MediumAt] & 0x0F) switch
            {
                1 => 1200 << 10,
                2 => 1440 << 10,
                3 => 2880 << 10,
                _ => Math.Max(1, (int)ReadUInt16LittleEndian(record[SectorCountAt..])) * DiskSector.Size,
            };
            images.Add(new((long)ReadUInt32LittleEndian(record[SectorAt..]) * VolumeDescriptors.SectorSize, size));
        }

        covered.Add(offset!.Value, at);
        images.Sort(static (left, right) => left.Offset.CompareTo(right.Offset));
        return images;
    }
}
