using Archives.Formats.Codecs.Gzip;

namespace Archives.Formats.Compressions.Gzip;

/// <summary>gzip (RFC 1952): any number of members, each a header, Deflate data and a CRC-32.</summary>
internal sealed class GzipFormat : ICompressionFormat
{
    public string Name => "gzip";

    public IReadOnlyList<string> Suffixes => [".gz", ".gzip", ".bgz", ".dz", ".tgz"];

    public ReadOnlySpan<byte> FirstBytes => [0x1F];

    public IReadOnlyList<Signature> Signatures => [new(GzipHeader.Magic, confirm: GzipSignature.Confirm)];

    public Confidence Probe(in Sample sample) => sample.Head.StartsWith(GzipHeader.Magic) ? Confidence.Magic : Confidence.None;

    public Stream Open(PeekStream source, FormatContext context) => new GzipContent(source, context);
}
