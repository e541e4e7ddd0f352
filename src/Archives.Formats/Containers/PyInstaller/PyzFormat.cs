namespace Archives.Formats.Containers.PyInstaller;

internal sealed class PyzFormat : IContainerFormat
{
    public string Name => "pyz";

    public SourceAccess Access => SourceAccess.Random;

    public Confidence Probe(in Sample sample) => Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context) => throw Damage.Unsupported(Name);
}
