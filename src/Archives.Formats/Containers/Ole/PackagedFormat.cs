namespace Archives.Formats.Containers.Ole;

internal sealed class PackagedFormat : IContainerFormat
{
    public string Name => "ole-package";

    public SourceAccess Access => SourceAccess.Random;

    public Confidence Probe(in Sample sample) => Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context) => throw Damage.Unsupported(Name);
}
