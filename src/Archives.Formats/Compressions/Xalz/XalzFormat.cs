namespace Archives.Formats.Compressions.Xalz;

internal sealed class XalzFormat : ICompressionFormat
{
    public string Name => "xalz";

    public IReadOnlyList<string> Suffixes => [];

    public Confidence Probe(in Sample sample) => Confidence.None;

    public Stream Open(PeekStream source, FormatContext context) => throw Damage.Unsupported(Name);
}
