namespace Archives.Formats.Containers.Wim;

internal sealed class WimFormat : IContainerFormat
{
    public string Name => "wim";

    public SourceAccess Access => SourceAccess.Random;

    public Confidence Probe(in Sample sample) => Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context) => throw Damage.Unsupported(Name);
}
