namespace Archives.Formats.Containers.Git;

internal sealed class GitBundleFormat : IContainerFormat
{
    public string Name => "git-bundle";

    public SourceAccess Access => SourceAccess.Random;

    public Confidence Probe(in Sample sample) => Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context) => throw Damage.Unsupported(Name);
}
