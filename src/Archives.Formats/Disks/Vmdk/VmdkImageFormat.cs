namespace Archives.Formats.Disks.Vmdk;

/// <summary>VMware's sparse extents. A flat extent is a raw disk, and a descriptor on its own is text.</summary>
internal sealed class VmdkImageFormat : IImageFormat
{
    public string Name => "vmdk";

    public ReadOnlySpan<byte> FirstBytes => [(byte)'K', (byte)'C', 0xBE];

    public IReadOnlyList<Signature> Signatures => new[]
    {
        new Signature(VmdkHeader.HostedMagic, 0, VmdkHeader.IsPlausible),
        new Signature(VmdkHeader.EsxMagic, 0, VmdkHeader.IsPlausible),
        new Signature(SpaceEfficientMagic, 0, HasSpaceEfficientGrains),
    };

    /// <summary>The number 0xCAFEBABE and the version 2.1, as 64 bits each.</summary>
    private static ReadOnlySpan<byte> SpaceEfficientMagic =>
        [0xBE, 0xBA, 0xFE, 0xCA, 0, 0, 0, 0, 1, 0, 0, 0, 2, 0, 0, 0];

    public Confidence Probe(in Sample sample, DiskProbe disks) =>
        VmdkHeader.IsPlausible(sample.Head) ? Confidence.Verified
        : VmdkHeader.HasMagic(sample.Head) || sample.Head.StartsWith(SpaceEfficientMagic) ? Confidence.Magic
        : Confidence.None;

    public DiskImage Open(ByteSource file, in Sample sample, FormatContext context) =>
        sample.Head.StartsWith(SpaceEfficientMagic)
            ? throw Damage.Unsupported("A space-efficient sparse extent (seSparse)")
            : new VmdkReader(VmdkHeader.Parse(sample.Head), new(file, context), context).Read();

    private static bool HasSpaceEfficientGrains(ReadOnlySpan<byte> head)
    {
        const int GrainSectorsAt = 24, GrainSectors = 8;
        return new HeaderFields(head).Size64(GrainSectorsAt) == GrainSectors;
    }
}
