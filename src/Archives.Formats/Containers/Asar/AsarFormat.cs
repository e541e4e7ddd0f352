namespace Archives.Formats.Containers.Asar;

internal sealed class AsarFormat : IContainerFormat
{
    public string Name => "asar";

    public SourceAccess Access => SourceAccess.Random;

    public Confidence Probe(in Sample sample) => Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context) => throw Damage.Unsupported(Name);
}
