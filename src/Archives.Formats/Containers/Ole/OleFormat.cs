using Archives.Formats.Containers.Msi;

namespace Archives.Formats.Containers.Ole;

/// <summary>Compound files: Office documents before 2007, Outlook messages and embedded objects.</summary>
internal sealed class OleFormat : IContainerFormat
{
    public string Name => "ole";

    public SourceAccess Access => SourceAccess.Random;

    public ReadOnlySpan<byte> FirstBytes => CompoundHeader.Magic[..1];

    public IReadOnlyList<Signature> Signatures => [new(CompoundHeader.Magic, confirm: CompoundHeader.Confirm)];

    /// <summary>Reads any compound file. A probe cannot always see the root, which tells an installer.</summary>
    public static ContainerReader Read(PeekStream source, FormatContext context) =>
        new OfferReader(Offers(source, context), source, context);

    public Confidence Probe(in Sample sample) =>
        CompoundHeader.IsAtStartOf(sample.Head) ? Confidence.Magic : Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context) => Read(source, context);

    private static IEnumerable<Offer> Offers(PeekStream source, FormatContext context)
    {
        var file = new CompoundFile(source.AsByteSource(), context);
        IEnumerable<Offer> offers = MsiFormat.IsInstaller(file.Root.Class)
            ? new Installer(file, context).Offers()
            : new Document(file, context).Offers();
        foreach (Offer offer in offers)
            yield return offer;

        if (file.FindUnused() is { Length: > 0 } unused)
            yield return new(new("[unused]", EntryKind.Extra) { Size = unused.Length }, unused.Handle());
        source.Position = file.End;
    }
}
