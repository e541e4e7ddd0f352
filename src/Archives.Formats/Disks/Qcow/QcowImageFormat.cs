namespace Archives.Formats.Disks.Qcow;

/// <summary>QEMU's images: qcow2 in its versions 2 and 3, and the first qcow.</summary>
internal sealed class QcowImageFormat : IImageFormat
{
    public string Name => "qcow";

    public ReadOnlySpan<byte> FirstBytes => "Q"u8;

    public IReadOnlyList<Signature> Signatures => new[] { new Signature(QcowHeader.Magic, 0, QcowHeader.IsPlausible) };

    public Confidence Probe(in Sample sample, DiskProbe disks) =>
        QcowHeader.IsPlausible(sample.Head) ? Confidence.Verified
        : sample.Head.StartsWith(QcowHeader.Magic) ? Confidence.Magic
        : Confidence.None;

    public DiskImage Open(ByteSource file, in Sample sample, FormatContext context) =>
        new QcowReader(new(sample.Head), new(file, context), context).Read(sample.Head);
}
