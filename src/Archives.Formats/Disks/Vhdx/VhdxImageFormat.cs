namespace Archives.Formats.Disks.Vhdx;

internal sealed class VhdxImageFormat : IImageFormat
{
    public string Name => "vhdx";

    public Confidence Probe(in Sample sample, DiskProbe disks) => Confidence.None;

    public DiskImage Open(ByteSource file, in Sample sample, FormatContext context) => throw Damage.Unsupported(Name);
}
