namespace Archives.Formats.Containers.Cab;

/// <summary>Microsoft's cabinets ([MS-CAB]), alone or in sets.</summary>
internal sealed class CabFormat : IContainerFormat
{
    public string Name => "cab";

    public SourceAccess Access => SourceAccess.Random;

    public ReadOnlySpan<byte> FirstBytes => "M"u8;

    public IReadOnlyList<Signature> Signatures => [new("MSCF\0\0\0\0"u8, confirm: CabinetHeader.IsConfirmed)];

    public Confidence Probe(in Sample sample) =>
        CabinetHeader.IsPlausible(sample.Head) ? Confidence.Magic : Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context) =>
        new OfferReader(CabOffers.Of(source, context), source, context);
}
