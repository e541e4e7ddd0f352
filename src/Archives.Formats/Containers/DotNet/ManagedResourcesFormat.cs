namespace Archives.Formats.Containers.DotNet;

internal sealed class ManagedResourcesFormat : IContainerFormat
{
    public string Name => "dotnet-resources";

    public SourceAccess Access => SourceAccess.Random;

    public Confidence Probe(in Sample sample) => Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context) => throw Damage.Unsupported(Name);
}
