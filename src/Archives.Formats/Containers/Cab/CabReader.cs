namespace Archives.Formats.Containers.Cab;

/// <summary>Delivers the files of each folder in the order of their data, then the bytes that no file took.</summary>
internal sealed class CabReader : ContainerReader
{
    private readonly FormatContext _context;
    private readonly CabinetSet _set;
    private readonly IEnumerator<Item> _items;

    public CabReader(PeekStream source, FormatContext context)
    {
        _context = context;
        _set = new CabinetSet(source, context);
        _items = Items().GetEnumerator();
    }

    public override EntryInfo? Next() => _items.MoveNext() ? _items.Current.Entry : null;

    public override Stream Open() => _items.Current.Open();

    protected override void Dispose(bool disposing)
    {
        _items.Dispose();
        _set.Dispose();
        base.Dispose(disposing);
    }

    private static Item Extra(string name, Cabinet cabinet, Extent range) => new(
        new EntryInfo(name, EntryKind.Extra) { Size = range.Length },
        () => new ByteSourceStream(cabinet.Source.AsByteSource().Slice(range)));

    private IEnumerable<Item> Items()
    {
        while (_set.NextFolder() is { } folder)
        {
            foreach (Item item in Contents(folder))
                yield return item;
            foreach (Item item in UnreadParts(folder))
                yield return item;
        }

        foreach (Item item in _set.Cabinets.SelectMany(Leftovers))
            yield return item;
        if (_set.MissingPrevious is { } previous)
            _context.Report(previous);
        if (_set.MissingNext is { } next)
            _context.Report(next);
        _set.Cabinets[0].Source.Position = EndOf(_set.Cabinets[0]);
    }

    private IEnumerable<Item> Contents(Folder folder)
    {
        using var output = new FolderOutput(folder, _context);
        long start = folder.Start;
        long reached = start;
        IEnumerable<CabFile> inOrder = folder.Files.OrderBy(static file => file.Content.Offset);
        foreach (IGrouping<Extent, CabFile> equalFiles in inOrder.GroupBy(static file => file.Content))
        {
            Extent range = equalFiles.Key;
            long gapEnd = Math.Min(range.Offset, start + folder.Size);
            if (gapEnd > reached)
                yield return Unlisted(output, new(reached, gapEnd - reached));
            reached = Math.Max(reached, range.End);

            using SharedContent? shared = equalFiles.Count() > 1 ? new(_context) : null;
            foreach (CabFile file in equalFiles)
                yield return new(file.Entry, () => new FileContent(output, range, shared));
        }

        if (folder.MissingStart is null && folder.Size > reached)
            yield return Unlisted(output, new(reached, folder.Size - reached));
    }

    private Item Unlisted(FolderOutput output, Extent range)
    {
        const string Name = "[unlisted]";
        string message = $"A cabinet's folder holds {range.Length} bytes that belong to no file.";
        _context.Report(new ArchiveException(ProblemCode.UnlistedEntry, message), Name);
        var entry = new EntryInfo(Name, EntryKind.Extra) { Size = range.Length };
        return new(entry, () => new FileContent(output, range, null));
    }

    /// <summary>The packed bytes of a folder that cannot be decoded from its start.</summary>
    private IEnumerable<Item> UnreadParts(Folder folder)
    {
        bool isUnread = folder.MissingStart is not null || !FolderCodec.IsSupported(folder.Method);
        foreach (FolderPart part in folder.Parts)
        {
            Extent blocks = part.Cabinet.Source.AsByteSource().Clip(part.Blocks);
            part.Cabinet.Coverage.Add(blocks.Offset, blocks.Length);
            if (isUnread && blocks.Length > 0)
                yield return Extra("[unread]", part.Cabinet, blocks);
        }
    }

    private IEnumerable<Item> Leftovers(Cabinet cabinet)
    {
        foreach (CabFile file in cabinet.Strays)
        {
            string message = $"The file names folder {file.Folder}, which the cabinet does not have.";
            yield return new(file.Entry, () => file.Content.Length == 0 ? Stream.Null : throw Damage.Corrupt(message));
        }

        ByteSource bytes = cabinet.Source.AsByteSource();
        foreach (Extent gap in cabinet.Coverage.Gaps(EndOf(cabinet)))
        {
            if (bytes.SkipZeros(gap, _context.CancellationToken).Length > 0)
                yield return Extra(gap.Offset == cabinet.Header.Reserve.Offset ? "[reserve]" : "[gap]", cabinet, gap);
        }

        if (cabinet.Header.Signature.Length > 0)
            yield return Extra("[signature]", cabinet, cabinet.Header.Signature);
        if (bytes.Length < cabinet.Header.CabinetSize)
            _context.Report(cabinet.CutShort());
    }

    /// <summary>The engine delivers what follows the first cabinet, but sees nothing of the others.</summary>
    private long EndOf(Cabinet cabinet) => cabinet == _set.Cabinets[0]
        ? Math.Min(Math.Max(cabinet.Header.CabinetSize, cabinet.Coverage.End), cabinet.Source.Length)
        : cabinet.Source.Length;

    private sealed record Item(EntryInfo Entry, Func<Stream> Open);
}
