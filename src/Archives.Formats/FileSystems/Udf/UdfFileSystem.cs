using Archives.Formats.FileSystems.Iso9660;

namespace Archives.Formats.FileSystems.Udf;

/// <summary>
/// UDF 1.02 to 2.60, alone or beside ISO 9660. Sections such as 4/14.9 are those of ECMA-167, and the others those of
/// OSTA's Universal Disk Format Specification.
/// </summary>
/// <remarks>
/// A bridge disc is read here, since this comes first in the list. It is named <c>iso9660</c>, whose probe is surer.
/// </remarks>
internal sealed class UdfFileSystem : IFileSystem
{
    private const int Start = VolumeDescriptors.SystemAreaSize;
    private const int SectorSize = VolumeDescriptors.SectorSize;
    private const int HeadSize = 64 << 10;
    private const int MarkSize = 7;

    public string Name => "udf";

    public bool IsDisc => true;

    public IReadOnlyList<Signature> Signatures => new[] { new Signature("\0BEA01\u0001"u8, Start, Confirms) };

    public Confidence Probe(ReadOnlySpan<byte> head) => FindMark(head) < 0 ? Confidence.None : Confidence.Magic;

    public IReadOnlyList<Volume> Open(ByteSource partition, FormatContext context)
    {
        using var buffer = new PooledBuffer<byte>(HeadSize);
        ReadOnlySpan<byte> head = partition.ReadPart(0, buffer.Array.AsSpan(0, HeadSize), out _);
        if (VolumeDescriptors.Matches(head))
        {
            var first = VolumeDescriptors.Read(partition, start: 0);
            return new[] { new Volume(first.Name, mount => MountBridge(partition, first, mount)) };
        }

        var volume = LogicalVolume.Read(partition, context);
        for (int at = Start; at + MarkSize <= head.Length; at += SectorSize)
            volume.Covered.Add(at, VolumeDescriptors.IsOfUdf(head[at..]) ? MarkSize : 0);
        return new[] { new Volume(volume.Name, mount => MountAlone(partition, volume, mount)) };
    }

    /// <summary>Where the descriptor lies by which UDF announces itself (2/9), or -1.</summary>
    private static int FindMark(ReadOnlySpan<byte> head)
    {
        for (int at = Start; at <= head.Length - SectorSize; at += SectorSize)
        {
            ReadOnlySpan<byte> sector = head.Slice(at, SectorSize);
            if (sector.StartsWith("\0NSR02\u0001"u8) || sector.StartsWith("\0NSR03\u0001"u8))
                return at;
            if (!VolumeDescriptors.GoesOn(sector, at))
                break;
        }

        return -1;
    }

    /// <summary>On a bridge disc, the same descriptors follow those of ISO 9660, which is found by its own.</summary>
    private static bool Confirms(ReadOnlySpan<byte> head)
    {
        int mark = FindMark(head);
        return mark > 0
            && !head[(Start + MarkSize)..mark].ContainsAnyExcept((byte)0)
            && !head[(Start - SectorSize + 1)..].StartsWith("CD001"u8);
    }

    private static UdfListing MountAlone(ByteSource disc, LogicalVolume volume, MountPoint mount)
    {
        var listing = new UdfListing(disc, volume, mount);
        listing.CoverData(listing.Covered);
        return listing;
    }

    private static IDiscListing MountBridge(ByteSource disc, VolumeDescriptors first, MountPoint mount)
    {
        var iso = new IsoListing(disc, first, mount);
        try
        {
            return new BridgeListing(iso, new(disc, LogicalVolume.Read(disc, mount.Context), mount), mount);
        }
        catch (ArchiveException damage)
        {
            mount.Report(Damage.Prefixed("Only the ISO 9660 tree is read.", damage.Problem));
            return iso;
        }
    }
}
