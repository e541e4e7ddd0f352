namespace Archives.Formats.Containers.AssemblyStore;

internal sealed class AssemblyStoreFormat : IContainerFormat
{
    public string Name => "assembly-store";

    public SourceAccess Access => SourceAccess.Random;

    public Confidence Probe(in Sample sample) => Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context) => throw Damage.Unsupported(Name);
}
