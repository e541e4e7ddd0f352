namespace Archives.Formats.Disks.Vmdk;

internal sealed class VmdkImageFormat : IImageFormat
{
    public string Name => "vmdk";

    public Confidence Probe(in Sample sample, DiskProbe disks) => Confidence.None;

    public DiskImage Open(ByteSource file, in Sample sample, FormatContext context) => throw Damage.Unsupported(Name);
}
