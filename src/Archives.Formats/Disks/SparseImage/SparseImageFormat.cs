using Archives.Formats.Disks.Mapped;

namespace Archives.Formats.Disks.SparseImage;

/// <summary>
/// Apple's images that grow as they are written. The file is a chain of headers, and each lists where on the disk the
/// bands lie that follow it.
/// </summary>
internal sealed class SparseImageFormat : IImageFormat
{
    private const int HeaderSize = 4096;
    private const int BandSectorsAt = 8, ShortSectorCountAt = 16, SectorCountAt = 28;
    private const int LargestBandSectors = 1 << 18;

    private static readonly Layout First = new(NextAt: 20, BandsAt: 64);
    private static readonly Layout Continuation = new(NextAt: 12, BandsAt: 56);

    public string Name => "sparseimage";

    public ReadOnlySpan<byte> FirstBytes => "s"u8;

    public IReadOnlyList<Signature> Signatures => new[] { new Signature(Magic, 0, IsPlausible) };

    /// <summary>It includes the version, which a continuation header does not have.</summary>
    public static ReadOnlySpan<byte> Magic => "sprs\0\0\0\u0003"u8;

    public Confidence Probe(in Sample sample, DiskProbe disks) =>
        sample.Head.StartsWith(Magic) ? Confidence.Verified : Confidence.None;

    public DiskImage Open(ByteSource file, in Sample sample, FormatContext context)
    {
        var image = new MappedImage(file, context);
        ReadOnlySpan<byte> header = image.ReadHeader(0, HeaderSize, "the image's header");
        if (!IsPlausible(header))
            throw Damage.Corrupt("The header states an impossible size of a band or of the disk.");
        long bandSize = (long)header.U32BigEndian(BandSectorsAt) * DiskSector.Size;
        var map = new BlockMapBuilder(image, SectorCount(header) * DiskSector.Size);

        byte[] buffer = new byte[HeaderSize];
        long offset = 0;
        long next = ReadBands(header, First, offset, bandSize, map, image);
        while (next != 0)
        {
            header = next > offset ? image.ReadPart(next, buffer) : default;
            if (header.Length == HeaderSize && header.StartsWith("sprs"u8))
            {
                offset = next;
                next = ReadBands(header, Continuation, offset, bandSize, map, image);
                continue;
            }

            image.ReportDamage(next + HeaderSize > file.Length
                ? Damage.Truncated("The file ends before the next header of the image.", file.Length)
                : Damage.Corrupt("A header of the image is missing. The bands that it lists read as zeros.", next));
            break;
        }

        return image.WithDisk(map.Build());
    }

    private static bool IsPlausible(ReadOnlySpan<byte> head) =>
        new HeaderFields(head, isBigEndian: true).UInt32(BandSectorsAt) is > 0 and <= LargestBandSectors
            && SectorCount(head) is > 0 and < FixedFields.LargestSize / DiskSector.Size;

    private static long SectorCount(ReadOnlySpan<byte> head)
    {
        var header = new HeaderFields(head, isBigEndian: true);
        return Math.Max(header.UInt32(ShortSectorCountAt), header.Size64(SectorCountAt));
    }

    /// <returns>Where the next header lies, or 0 if this is the last.</returns>
    private static long ReadBands(
        ReadOnlySpan<byte> header, Layout layout, long offset, long bandSize, BlockMapBuilder map, MappedImage image)
    {
        image.Charge(4 * HeaderSize);
        offset += HeaderSize;
        for (int at = layout.BandsAt; at < HeaderSize; at += sizeof(uint), offset += bandSize)
        {
            // Bands are numbered from 1.
            if (header.U32BigEndian(at) is > 0 and uint number)
                map.AddStored(new((number - 1) * bandSize, bandSize), offset);
        }

        return new HeaderFields(header, isBigEndian: true).Size64(layout.NextAt);
    }

    private sealed record Layout(int NextAt, int BandsAt);
}
