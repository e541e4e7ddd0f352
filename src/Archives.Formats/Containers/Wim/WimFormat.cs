namespace Archives.Formats.Containers.Wim;

/// <summary>
/// Windows images ("Windows Imaging File Format", Microsoft, 2007), whole or split, and wimlib's pipable variant.
/// </summary>
internal sealed class WimFormat : IContainerFormat
{
    public string Name => "wim";

    public SourceAccess Access => SourceAccess.Random;

    public ReadOnlySpan<byte> FirstBytes => "MW"u8;

    public IReadOnlyList<Signature> Signatures =>
        [new(WimHeader.Magic, confirm: WimHeader.Starts), new(WimHeader.PipableMagic, confirm: WimHeader.Starts)];

    public Confidence Probe(in Sample sample) => WimHeader.Starts(sample.Head) ? Confidence.Magic : Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context) =>
        new OfferReader(WimOffers.Of(source, context), source, context);
}
