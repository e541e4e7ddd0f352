namespace Archives.Formats.Disks.Vdi;

internal sealed class VdiImageFormat : IImageFormat
{
    public string Name => "vdi";

    public Confidence Probe(in Sample sample, DiskProbe disks) => Confidence.None;

    public DiskImage Open(ByteSource file, in Sample sample, FormatContext context) => throw Damage.Unsupported(Name);
}
