namespace Archives.Formats.Containers.Wim;

/// <summary>
/// Windows images ("Windows Imaging File Format", Microsoft, 2007), whole or split, and wimlib's pipable variant.
/// </summary>
internal sealed class WimFormat : ISplitFormat
{
    private const string PartExtension = ".swm";

    public string Name => "wim";

    public SourceAccess Access => SourceAccess.Random;

    public ReadOnlySpan<byte> FirstBytes => "MW"u8;

    public IReadOnlyList<Signature> Signatures =>
        [new(WimHeader.Magic, confirm: WimHeader.Starts), new(WimHeader.PipableMagic, confirm: WimHeader.Starts)];

    public Confidence Probe(in Sample sample) => WimHeader.Starts(sample.Head) ? Confidence.Magic : Confidence.None;

    /// <summary>install.swm goes on in install2.swm.</summary>
    public string? LeadOf(ReadOnlySpan<char> name) =>
        NumberedName.Parse(name, PartExtension) is { } part ? part.Stem + part.Extension : null;

    public IEnumerable<string> VolumesOf(in Sample lead)
    {
        int later = WimHeader.CountLaterParts(lead.Head);
        var name = new NumberedName(lead.Name[..^PartExtension.Length], "", lead.Name[^PartExtension.Length..]);
        return later == 0 ? [] : Enumerable.Range(2, later).Select(name.With).Prepend(lead.Name);
    }

    public ContainerReader Open(PeekStream source, FormatContext context) =>
        new OfferReader(WimOffers.Of(source, context), source, context);
}
