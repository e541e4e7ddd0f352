namespace Archives.Formats.Disks.Vhd;

internal sealed class VhdImageFormat : IImageFormat
{
    public string Name => "vhd";

    public Confidence Probe(in Sample sample, DiskProbe disks) => Confidence.None;

    public DiskImage Open(ByteSource file, in Sample sample, FormatContext context) => throw Damage.Unsupported(Name);
}
