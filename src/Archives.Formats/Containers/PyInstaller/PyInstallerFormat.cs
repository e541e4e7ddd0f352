namespace Archives.Formats.Containers.PyInstaller;

internal sealed class PyInstallerFormat : IContainerFormat
{
    public string Name => "pyinstaller";

    public SourceAccess Access => SourceAccess.Random;

    public Confidence Probe(in Sample sample) => Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context) => throw Damage.Unsupported(Name);
}
