namespace Archives.Formats.Disks.AndroidSparse;

/// <summary>The images that Android's fastboot flashes.</summary>
internal sealed class AndroidSparseImageFormat : IImageFormat
{
    public string Name => "android-sparse";

    public ReadOnlySpan<byte> FirstBytes => Magic[..1];

    public IReadOnlyList<Signature> Signatures => new[] { new Signature(Magic, 0, AndroidSparseReader.IsPlausible) };

    private static ReadOnlySpan<byte> Magic => [0x3A, 0xFF, 0x26, 0xED];

    public Confidence Probe(in Sample sample, DiskProbe disks) =>
        !sample.Head.StartsWith(Magic) ? Confidence.None
        : AndroidSparseReader.IsPlausible(sample.Head) ? Confidence.Verified
        : Confidence.Magic;

    public DiskImage Open(ByteSource file, in Sample sample, FormatContext context) =>
        new AndroidSparseReader(new(file, context), context).Read();
}
