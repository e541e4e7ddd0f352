namespace Archives.Formats.Disks.SparseImage;

internal sealed class SparseImageFormat : IImageFormat
{
    public string Name => "sparseimage";

    public Confidence Probe(in Sample sample, DiskProbe disks) => Confidence.None;

    public DiskImage Open(ByteSource file, in Sample sample, FormatContext context) => throw Damage.Unsupported(Name);
}
