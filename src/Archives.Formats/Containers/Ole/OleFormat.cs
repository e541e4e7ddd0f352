using Archives.Formats.Containers.Msi;

namespace Archives.Formats.Containers.Ole;

/// <summary>Compound files: Office documents before 2007, Outlook messages and embedded objects.</summary>
internal sealed class OleFormat : IContainerFormat
{
    public string Name => "ole";

    public SourceAccess Access => SourceAccess.Random;

    public ReadOnlySpan<byte> FirstBytes => CompoundHeader.Magic[..1];

    public IReadOnlyList<Signature> Signatures => [new(CompoundHeader.Magic, confirm: CompoundHeader.Confirm)];

    /// <summary>Reads any compound file. A probe cannot always see the root, which tells an installer.</summary>
    public static ContainerReader Read(PeekStream source, FormatContext context) =>
        new ItemReader(Items(source, context), source, context);

    public Confidence Probe(in Sample sample) =>
        CompoundHeader.IsAtStartOf(sample.Head) ? Confidence.Magic : Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context) => Read(source, context);

    private static IEnumerable<Item> Items(PeekStream source, FormatContext context)
    {
        var file = new CompoundFile(source.AsByteSource(), context);
        IEnumerable<Item> items = MsiFormat.IsInstaller(file.Root.Class)
            ? new Installer(file, context).Items()
            : new Document(file, context).Items();
        foreach (Item item in items)
            yield return item;

        if (file.FindUnused() is { Length: > 0 } unused)
            yield return new(new("[unused]", EntryKind.Extra) { Size = unused.Length }, unused.Handle());
        source.Position = file.End;
    }
}
