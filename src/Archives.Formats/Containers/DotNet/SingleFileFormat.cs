namespace Archives.Formats.Containers.DotNet;

internal sealed class SingleFileFormat : IContainerFormat
{
    public string Name => "dotnet-bundle";

    public SourceAccess Access => SourceAccess.Random;

    public Confidence Probe(in Sample sample) => Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context) => throw Damage.Unsupported(Name);
}
