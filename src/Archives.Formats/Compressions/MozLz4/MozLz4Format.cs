namespace Archives.Formats.Compressions.MozLz4;

internal sealed class MozLz4Format : ICompressionFormat
{
    public string Name => "mozlz4";

    public IReadOnlyList<string> Suffixes => [];

    public Confidence Probe(in Sample sample) => Confidence.None;

    public Stream Open(PeekStream source, FormatContext context) => throw Damage.Unsupported(Name);
}
