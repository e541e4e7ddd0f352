namespace Archives.Formats.FileSystems.Iso9660;

/// <summary>CD and DVD images.</summary>
internal sealed class IsoFormat : IContainerFormat
{
    public string Name => "iso9660";

    public SourceAccess Access => SourceAccess.Random;

    public Confidence Probe(in Sample sample) => IsoFileSystem.Matches(sample.Head) ? Confidence.Verified : Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context) => new ChainReader(Read(new IsoFileSystem(source, context, new Coverage()), source));

    private static IEnumerable<ContainerReader> Read(IsoFileSystem disc, PeekStream source)
    {
        foreach (ContainerReader part in disc.Read())
            yield return part;
        source.Position = disc.End;
    }
}
