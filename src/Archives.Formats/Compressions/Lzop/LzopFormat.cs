namespace Archives.Formats.Compressions.Lzop;

/// <summary>The files of lzop, which Hadoop and the Linux kernel use too.</summary>
internal sealed class LzopFormat : ICompressionFormat
{
    public string Name => "lzop";

    public IReadOnlyList<string> Suffixes => [".lzo", ".tzo"];

    public ReadOnlySpan<byte> FirstBytes => LzopHeader.Magic[..1];

    public IReadOnlyList<Signature> Signatures => [new(LzopHeader.Magic, confirm: LzopHeader.Confirm)];

    public Confidence Probe(in Sample sample) =>
        sample.Head.StartsWith(LzopHeader.Magic) ? Confidence.Magic : Confidence.None;

    public Stream Open(PeekStream source, FormatContext context) => new LzopDecoder(source, context);
}
