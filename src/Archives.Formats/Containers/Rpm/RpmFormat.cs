namespace Archives.Formats.Containers.Rpm;

/// <summary>An RPM package: a lead, two headers and a payload, which is passed on for the engine to identify.</summary>
internal sealed class RpmFormat : ICompressionFormat
{
    public const int LeadLength = 96;

    public string Name => "rpm";

    public IReadOnlyList<string> Suffixes => [".rpm"];

    public ReadOnlySpan<byte> FirstBytes => [0xED];

    public IReadOnlyList<Signature> Signatures => [new([0xED, 0xAB, 0xEE, 0xDB], confirm: HasHeaderBehindLead)];

    public Confidence Probe(in Sample sample) => StartsWithLead(sample.Head) ? Confidence.Magic : Confidence.None;

    public Stream Open(PeekStream source, FormatContext context) => new RpmStream(source, context);

    private static bool StartsWithLead(ReadOnlySpan<byte> bytes) =>
        bytes is [0xED, 0xAB, 0xEE, 0xDB, 3 or 4, _, 0, 0 or 1, ..];

    private static bool HasHeaderBehindLead(ReadOnlySpan<byte> content) =>
        StartsWithLead(content)
        && content.Length >= LeadLength + RpmHeader.IntroLength
        && RpmHeader.LengthOf(content[LeadLength..]) is > RpmHeader.IntroLength and <= RpmHeader.LargestLength;
}
