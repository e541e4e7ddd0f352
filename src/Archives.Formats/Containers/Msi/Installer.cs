using Archives.Formats.Containers.Ole;

namespace Archives.Formats.Containers.Msi;

/// <summary>
/// Lists the files in an installer's cabinets, and its tables and other streams as extras. A storage in it is a
/// transform or another installer, and is listed in the same way under its name.
/// </summary>
internal sealed class Installer(CompoundFile file, FormatContext context)
{
    private const int LongestStreamName = 64;

    private readonly IndexMemory _memory = new(context, "the installer's database");

    private static ReadOnlySpan<byte> CabinetMagic => "MSCF"u8;

    public IEnumerable<Offer> Offers() => file.Nodes
        .Where(node => node.Kind == NodeKind.Stream)
        .GroupBy(stream => stream.Parent)
        .SelectMany(streams => streams.Key is { } storage ? OffersOf(storage, streams) : streams.Select(Unlisted));

    private static Offer Text(string name, IEnumerable<string> pieces) =>
        new(new(name, EntryKind.Extra), Open: () => new TextStream(pieces));

    /// <summary>
    /// The Media table marks with # the cabinets that are streams. Others are files beside the installer.
    /// </summary>
    private static HashSet<string> EmbeddedCabinets(Database database)
    {
        HashSet<string> names = ["MergeModule.CABinet"];
        Table? media = database.Tables.GetValueOrDefault("Media");
        for (int row = 0; row < media?.RowCount; row++)
        {
            if (media[row, "Cabinet"] is ['#', ..] and { Length: <= LongestStreamName } cabinet)
                names.Add(cabinet[1..]);
        }

        return names;
    }

    private Offer Unlisted(Node stream) => Document.Unlisted(stream, StreamNames.Decode(stream.Name), context);

    private IEnumerable<Offer> OffersOf(Node storage, IEnumerable<Node> streams)
    {
        string folder = storage == file.Root ? "" : storage.Path(StreamNames.Decode) + "/";
        var database = new Database(file.Source, storage, streams, _memory, context);
        var names = new FileNames(database, context);
        HashSet<string> cabinetNames = EmbeddedCabinets(database);
        var cabinets = new InstallerCabinets(file, folder, names, context);
        foreach (Node stream in streams.Where(stream => !database.HasDecoded(stream)))
        {
            string name = StreamNames.Decode(stream.Name);
            EntryInfo raw = stream.Describe($"[stream] {folder}{name}", EntryKind.Extra);
            if (cabinetNames.Contains(name) || IsUnnamedCabinet(stream, name))
                cabinets.Add(name, stream);
            else
                yield return new(raw, stream.Chain.Handle());
        }

        foreach (Offer offer in cabinets.Offers())
            yield return offer;
        foreach ((string name, Table table) in database.Tables)
            yield return Text($"[table] {folder}{name}", table.AsText());
        if (database.UnusedStrings.Any())
        {
            string name = ExtraName.Of("[strings]", folder.TrimEnd('/'));
            yield return Text(name, database.UnusedStrings.Select(text => text + "\n"));
        }
    }

    /// <summary>A patch names its cabinets in a transform, and a Media table may be damaged.</summary>
    private bool IsUnnamedCabinet(Node stream, string name) =>
        !name.StartsWith("Binary.", StringComparison.Ordinal)
        && file.ReadStart(stream, CabinetMagic.Length).AsSpan().SequenceEqual(CabinetMagic);
}
