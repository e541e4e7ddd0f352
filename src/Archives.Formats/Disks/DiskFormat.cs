namespace Archives.Formats.Disks;

/// <summary>The container format for the images of one name.</summary>
/// <param name="images">Most names have one. Among equally sure probes the first wins.</param>
/// <param name="disks">Knows the file systems.</param>
internal sealed class DiskFormat(IImageFormat[] images, DiskProbe disks) : IContainerFormat
{
    private const int TailSize = 68 << 10;

    public string Name { get; } = images[0].Name;

    public SourceAccess Access => SourceAccess.Random;

    public bool IsDisc => images is [RawImageFormat { IsDisc: true }];

    public IReadOnlyList<Signature> Signatures
    {
        get
        {
            List<Signature> signatures = [];
            foreach (IImageFormat image in images)
                signatures.AddRange(image.Signatures);
            return signatures;
        }
    }

    public Confidence Probe(in Sample sample) => Rank(sample, out _);

    public ContainerReader Open(PeekStream source, FormatContext context)
    {
        ByteSource file = source.AsByteSource();
        using var buffer = new PooledBuffer<byte>(DiskProbe.HeadSize + TailSize);
        Span<byte> head = file.ReadPart(0, buffer.Array.AsSpan(0, DiskProbe.HeadSize), out _);
        Span<byte> tail = buffer.Array.AsSpan(DiskProbe.HeadSize, (int)Math.Min(TailSize, file.Length));
        bool hasTail = file.Fill(file.Length - tail.Length, tail, out _) == tail.Length;

        var sample = new Sample(head, hasTail ? tail : default, file.Length, context.Name);
        Rank(sample, out IImageFormat surest);
        return new ImageReader(source, surest.Open(file, sample, context), disks, context);
    }

    private Confidence Rank(in Sample sample, out IImageFormat surest)
    {
        surest = images[0];
        Confidence best = Confidence.None;
        foreach (IImageFormat image in images)
        {
            Confidence confidence = image.Probe(sample, disks);
            if (confidence <= best)
                continue;
            best = confidence;
            surest = image;
        }

        return best;
    }
}
