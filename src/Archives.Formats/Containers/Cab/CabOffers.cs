namespace Archives.Formats.Containers.Cab;

/// <summary>Delivers the files of each folder in the order of their data, then the bytes that no file took.</summary>
internal sealed class CabOffers(CabinetSet set, FormatContext context)
{
    public IEnumerable<Offer> All()
    {
        while (set.NextFolder() is { } folder)
        {
            foreach (Offer offer in Contents(folder))
                yield return offer;
            foreach (Offer offer in UnreadParts(folder))
                yield return offer;
        }

        foreach (Offer offer in set.Cabinets.SelectMany(Leftovers))
            yield return offer;
        if (set.MissingPrevious is { } previous)
            context.Report(previous);
        if (set.MissingNext is { } next)
            context.Report(next);
    }

    private Offer Extra(string name, Cabinet cabinet, Extent range) => new(
        new EntryInfo(name, EntryKind.Extra) { Size = range.Length },
        Open: () => new ExtentHandle(range).Open(cabinet.Source, context));

    private IEnumerable<Offer> Contents(Folder folder)
    {
        using var output = new FolderOutput(folder, context);
        long start = folder.Start;
        long reached = start;
        string? method = FolderCodec.NameOf(folder.Method);
        IEnumerable<CabFile> inOrder = folder.Files.OrderBy(static file => file.Content.Offset);
        foreach (IGrouping<Extent, CabFile> equalFiles in inOrder.GroupBy(static file => file.Content))
        {
            Extent range = equalFiles.Key;
            long gapEnd = Math.Min(range.Offset, start + folder.Size);
            if (gapEnd > reached)
                yield return Unlisted(output, new(reached, gapEnd - reached));
            reached = Math.Max(reached, range.End);

            using SharedContent? shared = equalFiles.Count() > 1 ? new(context) : null;
            foreach (CabFile file in equalFiles)
            {
                EntryInfo entry = file.Entry with { Method = method };
                yield return new(entry, Open: () => new FileContent(output, range, shared));
            }
        }

        if (folder.MissingStart is null && folder.Size > reached)
            yield return Unlisted(output, new(reached, folder.Size - reached));
    }

    private Offer Unlisted(FolderOutput output, Extent range)
    {
        const string Name = "[unlisted]";
        string message = $"A cabinet's folder holds {range.Length} bytes that belong to no file.";
        context.Report(new ArchiveException(ProblemCode.UnlistedEntry, message), Name);
        var entry = new EntryInfo(Name, EntryKind.Extra) { Size = range.Length };
        return new(entry, Open: () => new FileContent(output, range, null));
    }

    /// <summary>The packed bytes of a folder that cannot be decoded from its start.</summary>
    private IEnumerable<Offer> UnreadParts(Folder folder)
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

    private IEnumerable<Offer> Leftovers(Cabinet cabinet)
    {
        foreach (CabFile file in cabinet.Strays)
        {
            string message = $"The file names folder {file.Folder}, which the cabinet does not have.";
            bool isEmpty = file.Content.Length == 0;
            yield return new(file.Entry, Open: () => isEmpty ? Stream.Null : throw Damage.Corrupt(message));
        }

        ByteSource bytes = cabinet.Source.AsByteSource();
        foreach (Extent gap in cabinet.Coverage.Gaps(EndOf(cabinet)))
        {
            if (bytes.SkipZeros(gap, context.CancellationToken).Length > 0)
                yield return Extra(gap.Offset == cabinet.Header.Reserve.Offset ? "[reserve]" : "[gap]", cabinet, gap);
        }

        if (cabinet.Header.Signature.Length > 0)
            yield return Extra("[signature]", cabinet, cabinet.Header.Signature);
        if (bytes.Length < cabinet.Header.CabinetSize)
            context.Report(cabinet.CutShort());
    }

    /// <summary>What follows the last cabinet is for the caller to deliver.</summary>
    private long EndOf(Cabinet cabinet) => cabinet == set.Cabinets[^1] ? cabinet.End : cabinet.Source.Length;
}
