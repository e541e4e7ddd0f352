namespace Archives.Formats.Containers.Ole;

/// <summary>Lists a compound file's storages and streams, each followed by what is packed in it.</summary>
internal sealed class Document(CompoundFile file, FormatContext context)
{
    private readonly VbaProjects _projects = new(file, context);

    public static Offer Unlisted(Node stream, string path, FormatContext context)
    {
        EntryInfo info = stream.Describe(ExtraName.Of("[unlisted]", path), EntryKind.Extra);
        context.Report(new(ProblemCode.UnlistedEntry, "The directory's tree does not lead to this stream."), info.Name);
        return new(info, stream.Chain.Handle());
    }

    public IEnumerable<Offer> Offers() => file.Nodes.SelectMany(OffersOf);

    private static Offer Extra(string label, string path, EntryHandle handle) =>
        new(new(ExtraName.Of(label, path), EntryKind.Extra), handle);

    /// <summary>
    /// The path of a file that takes the place of a stream. Its name may come with the sender's folders.
    /// </summary>
    private static string Renamed(string path, string name)
    {
        name = name[(name.AsSpan().LastIndexOfAny('/', '\\') + 1)..];
        return name is "" or "." or ".." ? path : path[..(path.LastIndexOf('/') + 1)] + Node.Printable(name);
    }

    private IEnumerable<Offer> OffersOf(Node node)
    {
        string path = node.Path(Node.Printable);
        if (node.Kind == NodeKind.Stream)
            return node.Parent is null ? [Unlisted(node, path, context)] : OffersOfStream(node, path);
        var folder = new EntryInfo(path, EntryKind.Directory) { Created = node.Created, Modified = node.Modified };
        return node.Parent is null ? [] : [new(folder)];
    }

    private IEnumerable<Offer> OffersOfStream(Node stream, string path)
    {
        Chain chain = stream.Chain;
        if (PackagedObject.Read(file, stream, context) is { } package)
        {
            string name = Renamed(path, package.Name);
            yield return new(new(name) { Size = package.Content.Length }, chain.Handle(package.OpenContent));
            yield return Extra("[package]", name, chain.Handle(package.OpenRest));
            yield break;
        }

        path = Renamed(path, OutlookMessage.AttachmentName(file, stream, context));
        bool isEncrypted = OfficeEncryption.IsUsedIn(file, stream);
        if (isEncrypted)
            context.Report(new(ProblemCode.Encrypted, "The document is encrypted in a way that is not read."), path);
        yield return new(stream.Describe(path, EntryKind.File) with { IsEncrypted = isEncrypted }, chain.Handle());

        if (OutlookMessage.IsCompressedBody(file, stream))
            yield return Extra("[rtf]", path, chain.Handle(static packed => new RtfDecoder(packed)));
        foreach (ShowObject embedded in isEncrypted ? [] : ShowObject.FindAll(file, stream, context))
            yield return Extra("[object]", $"{path} at {embedded.Offset}", embedded);
        if (_projects.FindPackedPart(stream, path) is long start)
            yield return Extra("[vba]", path, chain.Handle(packed => new VbaDecoder(packed, start)));
    }
}
