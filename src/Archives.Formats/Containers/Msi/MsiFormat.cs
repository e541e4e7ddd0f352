namespace Archives.Formats.Containers.Msi;

internal sealed class MsiFormat : IContainerFormat
{
    public string Name => "msi";

    public SourceAccess Access => SourceAccess.Random;

    public Confidence Probe(in Sample sample) => Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context) => throw Damage.Unsupported(Name);
}
