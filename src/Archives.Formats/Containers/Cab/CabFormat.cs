namespace Archives.Formats.Containers.Cab;

/// <summary>Microsoft's cabinets ([MS-CAB]), alone or in sets.</summary>
internal sealed class CabFormat : ISplitFormat
{
    private const string Extension = ".cab";

    public string Name => "cab";

    public SourceAccess Access => SourceAccess.Random;

    public ReadOnlySpan<byte> FirstBytes => "M"u8;

    public IReadOnlyList<Signature> Signatures => [new("MSCF\0\0\0\0"u8, confirm: CabinetHeader.IsConfirmed)];

    public Confidence Probe(in Sample sample) =>
        CabinetHeader.IsPlausible(sample.Head) ? Confidence.Magic : Confidence.None;

    public string? LeadOf(ReadOnlySpan<char> name) => NumberedName.Parse(name, Extension) switch
    {
        null => null,
        { Number: > 1 } later => later.With(1),
        _ => name.ToString(),
    };

    /// <summary>Each header names the next cabinet, but a name that the content states is never opened.</summary>
    public IEnumerable<string> VolumesOf(in Sample lead)
    {
        if (!CabinetHeader.StartsSet(lead.Head))
            return [];
        NumberedName name = NumberedName.Parse(lead.Name, Extension)!.Value;
        int second = name.Digits.Length == 0 ? 2 : name.Number + 1;
        return Enumerable.Range(second, ushort.MaxValue).Select(name.With).Prepend(lead.Name);
    }

    public ContainerReader Open(PeekStream source, FormatContext context) =>
        new OfferReader(Offers(source, context), source, context);

    private static IEnumerable<Offer> Offers(PeekStream source, FormatContext context)
    {
        using var volumes = new VolumeSources(source, context);
        using var set = new CabinetSet(volumes.OpenFirst(), _ => volumes.OpenNext(), context);
        foreach (Offer offer in new CabOffers(set, context).All())
            yield return offer;
        volumes.EndAt(set.Cabinets[^1].Source, set.Cabinets[^1].End);
    }
}
