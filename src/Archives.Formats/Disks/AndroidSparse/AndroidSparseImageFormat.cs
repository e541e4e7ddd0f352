namespace Archives.Formats.Disks.AndroidSparse;

internal sealed class AndroidSparseImageFormat : IImageFormat
{
    public string Name => "android-sparse";

    public Confidence Probe(in Sample sample, DiskProbe disks) => Confidence.None;

    public DiskImage Open(ByteSource file, in Sample sample, FormatContext context) => throw Damage.Unsupported(Name);
}
