namespace Archives.Formats.Disks.Qcow;

internal sealed class QcowImageFormat : IImageFormat
{
    public string Name => "qcow";

    public Confidence Probe(in Sample sample, DiskProbe disks) => Confidence.None;

    public DiskImage Open(ByteSource file, in Sample sample, FormatContext context) => throw Damage.Unsupported(Name);
}
