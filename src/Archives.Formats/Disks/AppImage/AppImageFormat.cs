namespace Archives.Formats.Disks.AppImage;

internal sealed class AppImageFormat : IImageFormat
{
    public string Name => "squashfs";

    public Confidence Probe(in Sample sample, DiskProbe disks) => Confidence.None;

    public DiskImage Open(ByteSource file, in Sample sample, FormatContext context) => throw Damage.Unsupported(Name);
}
