namespace Archives.Formats.Containers.Cab;

internal sealed class CabFormat : IContainerFormat
{
    public string Name => "cab";

    public SourceAccess Access => SourceAccess.Random;

    public Confidence Probe(in Sample sample) => Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context) => throw Damage.Unsupported(Name);
}
