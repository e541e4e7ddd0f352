namespace Archives.Formats.Compressions.Snappy;

/// <summary>Snappy's framing format.</summary>
internal sealed class SnappyFormat : ICompressionFormat
{
    public string Name => "snappy";

    public IReadOnlyList<string> Suffixes => [".sz", ".snappy"];

    public ReadOnlySpan<byte> FirstBytes => [0xFF];

    /// <summary>The header of the identifier, which S2 shares.</summary>
    public IReadOnlyList<Signature> Signatures => [new([0xFF, 6, 0, 0], confirm: SnappySignature.Confirm)];

    public Confidence Probe(in Sample sample) =>
        sample.Head.StartsWith(SnappyDecoder.Identifier) || sample.Head.StartsWith(SnappyDecoder.S2Identifier) ? Confidence.Magic : Confidence.None;

    public Stream Open(PeekStream source, FormatContext context) => new SnappyDecoder(source, context);
}
