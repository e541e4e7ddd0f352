namespace Archives.Formats.Compressions.Lzop;

internal sealed class LzopFormat : ICompressionFormat
{
    public string Name => "lzop";

    public IReadOnlyList<string> Suffixes => [];

    public Confidence Probe(in Sample sample) => Confidence.None;

    public Stream Open(PeekStream source, FormatContext context) => throw Damage.Unsupported(Name);
}
