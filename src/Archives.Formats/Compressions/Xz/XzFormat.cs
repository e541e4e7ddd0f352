using Archives.Formats.Codecs.Lzma;

namespace Archives.Formats.Compressions.Xz;

/// <summary>xz: joined streams of LZMA2 blocks.</summary>
internal sealed class XzFormat : ICompressionFormat
{
    public string Name => "xz";

    public IReadOnlyList<string> Suffixes => [".xz", ".txz"];

    public ReadOnlySpan<byte> FirstBytes => [0xFD];

    public IReadOnlyList<Signature> Signatures => [new(XzDecoder.Magic, confirm: XzDecoder.StartsWithSoundHeaders)];

    public Confidence Probe(in Sample sample) => sample.Head.StartsWith(XzDecoder.Magic) ? Confidence.Magic : Confidence.None;

    public Stream Open(PeekStream source, FormatContext context) => new XzDecoder(source, context, joinedStreams: true);
}
