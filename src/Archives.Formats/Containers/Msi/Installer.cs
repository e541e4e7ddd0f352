using Archives.Formats.Containers.Cab;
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
        HashSet<string> cabinets = EmbeddedCabinets(database);
        foreach (Node stream in streams.Where(stream => !database.HasDecoded(stream)))
        {
            string name = StreamNames.Decode(stream.Name);
            var raw = new EntryInfo($"[stream] {folder}{name}", EntryKind.Extra) { Size = stream.Size };
            IEnumerable<Offer> offers = cabinets.Contains(name) || IsUnnamedCabinet(stream, name)
                ? Unpack(stream, folder + name, key => folder + names.PathOf(key))
                : [new(raw, stream.Chain.Handle())];
            foreach (Offer offer in offers)
                yield return offer;
        }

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

    private IEnumerable<Offer> Unpack(Node cabinet, string name, Func<string, string> pathOf)
    {
        Chain chain = cabinet.Chain;
        if (chain.Problem is not null)
            context.Report(Damage.Prefixed($"The cabinet {name} is not whole.", chain.Problem.Problem));

        using var source = new PeekStream(new ByteSourceStream(chain.In(file.Source)));
        ArchiveException? failure = null;
        using (ContainerReader? reader = Try(() => new CabFormat().Open(source, context), ref failure))
        {
            while (reader is not null && Try(reader.Next, ref failure) is { } entry)
            {
                EntryInfo named = entry.Kind == EntryKind.Extra
                    ? entry with { Name = ExtraName.Of(entry.Name, name) }
                    : entry with { Name = pathOf(entry.Name), RawName = default };
                yield return new(named, Open: reader.Open);
            }
        }

        if (failure is not null)
            context.Report(Damage.Prefixed($"The cabinet {name} cannot be read.", failure.Problem));
        long start = failure is null ? source.Position : 0;
        var rest = new Extent(start, chain.Length - start);
        if (chain.In(file.Source).SkipZeros(rest, context.CancellationToken).Length > 0)
        {
            string label = failure is null ? "[trailing]" : "[unread]";
            var info = new EntryInfo(ExtraName.Of(label, name), EntryKind.Extra) { Size = rest.Length };
            yield return new(info, chain.Handle(stream => new ByteSourceStream(stream.Slice(rest))));
        }
    }

    /// <summary>What ends one cabinet must not end the installer.</summary>
    private static T? Try<T>(Func<T?> step, ref ArchiveException? failure)
        where T : class
    {
        try
        {
            return step();
        }
        catch (ArchiveException damage)
        {
            failure = damage;
            return null;
        }
    }
}
