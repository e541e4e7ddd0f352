namespace Archives.Formats.Containers.AssemblyStore;

/// <summary>
/// The assemblies of a .NET application for Android (dotnet/android, AssemblyStores.md). Version 1 is a file of its
/// own. Later ones lie in a section of a shared library, where the signature finds them.
/// </summary>
internal sealed class AssemblyStoreFormat : IContainerFormat
{
    // A descriptor has an offset and a size for each of the assembly, its debug data and its configuration.
    private const int PartSize = 2 * sizeof(uint);
    private const int LongestName = 4 << 10;

    public string Name => "assembly-store";

    public SourceAccess Access => SourceAccess.Random;

    public ReadOnlySpan<byte> FirstBytes => "X"u8;

    public IReadOnlyList<Signature> Signatures =>
        [new(StoreHeader.Magic, confirm: static bytes => StoreHeader.Parse(bytes)?.IsConfirmedBy(bytes) == true)];

    public Confidence Probe(in Sample sample) =>
        StoreHeader.Parse(sample.Head) is null ? Confidence.None : Confidence.Magic;

    public ContainerReader Open(PeekStream source, FormatContext context)
    {
        StoreHeader header = StoreHeader.Parse(source.Peek(StoreHeader.Size))
            ?? throw Damage.Corrupt("The store's header is invalid.", 0);
        if (header.Version > StoreHeader.LastVersion)
            throw Damage.Unsupported($"Version {header.Version} of an assembly store", 0);
        var covered = new Coverage();
        return new ListedReader(Files(source, context, header, covered), source, context, covered);
    }

    private static IEnumerable<ListedFile> Files(
        PeekStream source, FormatContext context, StoreHeader header, Coverage covered)
    {
        if (header.TablesEnd > source.Length)
            throw Damage.Truncated($"The data ends inside tables that reach {header.TablesEnd}.", source.Length);
        covered.Add(0, header.TablesEnd);
        using IEnumerator<string> names = (header.Version == 1
            ? StoreManifest.Names(header, context)
            : StoredNames(source, context, header, covered)).GetEnumerator();

        for (int index = 0; index < header.Count; index++)
        {
            string name = names.MoveNext() ? names.Current : $"{index}.dll";
            long position = header.PartsOf(index);
            foreach (string part in (string[])[name, Path.ChangeExtension(name, ".pdb"), name + ".config"])
            {
                var fields = new HeaderFields(source.PeekAt(position, PartSize));
                var stored = new Extent(fields.UInt32(0), fields.UInt32(sizeof(uint)));
                position += PartSize;
                if (stored is { Offset: > 0, Length: > 0 })
                    yield return new ListedFile(part, stored);
            }
        }
    }

    /// <summary>The names that follow the descriptors, each behind its length.</summary>
    private static IEnumerable<string> StoredNames(
        PeekStream source, FormatContext context, StoreHeader header, Coverage covered)
    {
        for (long position = header.TablesEnd; ;)
        {
            var fields = new FieldReader(source.PeekAt(position, LongestName));
            ReadOnlySpan<byte> name = fields.Bytes(fields.UInt32());
            if (fields.Overran)
            {
                context.Report(Damage.HeaderMismatch("A name does not fit. Numbers stand for the rest.", position));
                yield break;
            }

            covered.Add(position, sizeof(uint) + name.Length);
            position += sizeof(uint) + name.Length;
            yield return context.DecodeName(name);
        }
    }
}
