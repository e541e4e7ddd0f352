namespace Archives.Formats.Compressions.Lzip;

/// <summary>lzip: joined members, each an LZMA stream between a header and a trailer.</summary>
internal sealed class LzipFormat : ICompressionFormat
{
    public string Name => "lzip";

    public IReadOnlyList<string> Suffixes => [".lz", ".tlz"];

    public ReadOnlySpan<byte> FirstBytes => "L"u8;

    public IReadOnlyList<Signature> Signatures => [new("LZIP"u8, confirm: LzipDecoder.StartsSoundMember)];

    public Confidence Probe(in Sample sample) => LzipDecoder.StartsMember(sample.Head) ? Confidence.Magic : Confidence.None;

    public Stream Open(PeekStream source, FormatContext context) => new LzipDecoder(source, context);
}
