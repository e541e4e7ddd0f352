namespace Archives.Formats.Disks;

/// <summary>The container format for the images of one name.</summary>
/// <param name="images">Most names have one. Among equally sure probes the first wins.</param>
/// <param name="disks">Knows the file systems.</param>
internal sealed class DiskFormat(IImageFormat[] images, DiskProbe disks) : IContainerFormat
{
    public string Name { get; } = images[0].Name;

    public SourceAccess Access => SourceAccess.Random;

    public ReadOnlySpan<byte> FirstBytes => images is [var only] ? only.FirstBytes : [];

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

    /// <summary>A disk has zeros in its first sectors, or else its image has them at the end.</summary>
    public Confidence Probe(in Sample sample) =>
        sample is { IsText: true, Length: > DiskSector.Size } ? Confidence.None : Rank(sample, out _);

    public ContainerReader Open(PeekStream source, FormatContext context)
    {
        ByteSource file = source.AsByteSource();
        using var ends = new FileEnds(file, context.Name);
        Sample sample = ends.Read();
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
