namespace Archives.Formats.Containers.Tar;

/// <summary>tar in every dialect: v7, ustar, GNU, pax, star and Solaris.</summary>
internal sealed class TarFormat : IContainerFormat
{
    public string Name => "tar";

    public SourceAccess Access => SourceAccess.Forward;

    public IReadOnlyList<Signature> Signatures => [new("ustar"u8, TarHeader.MagicOffset, TarHeader.StartsAt)];

    public Confidence Probe(in Sample sample)
    {
        if (TarHeader.StartsAt(sample.Head))
            return Confidence.Verified;

        // A damaged first header should cost one entry, as it does anywhere else. On its own, as it is then delivered, it is no archive.
        return sample.Head.Length > TarHeader.Length && TarHeader.HasMagicAndNumbers(sample.Head) ? Confidence.Magic : Confidence.None;
    }

    public ContainerReader Open(PeekStream source, FormatContext context) => new TarReader(source, context);
}
