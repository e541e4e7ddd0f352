namespace Archives.Formats.Containers.Nsis;

internal sealed class NsisFormat : IContainerFormat
{
    public string Name => "nsis";

    public SourceAccess Access => SourceAccess.Random;

    public Confidence Probe(in Sample sample) => Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context) => throw Damage.Unsupported(Name);
}
