namespace Archives.Formats.Compressions.Compress;

/// <summary>The .Z files of Unix <c>compress</c>.</summary>
internal sealed class CompressFormat : ICompressionFormat
{
    public string Name => "compress";

    public IReadOnlyList<string> Suffixes => [".Z", ".taz"];

    public ReadOnlySpan<byte> FirstBytes => [0x1F];

    public Confidence Probe(in Sample sample) =>
        sample.Head is [0x1F, 0x9D, byte flags, ..] && (flags & ~LzwDecoder.BlockMode) is >= LzwDecoder.FirstWidth and <= LzwDecoder.LargestWidth ? Confidence.Magic : Confidence.None;

    public Stream Open(PeekStream source, FormatContext context) => new LzwDecoder(source, context);
}
