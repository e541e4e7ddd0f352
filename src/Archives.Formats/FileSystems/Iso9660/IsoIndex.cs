using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Iso9660;

/// <summary>The index of a disc. It has no inodes of its own, so each name gets one, keyed by its row.</summary>
/// <remarks>The size that a volume states bounds nothing: the files of later sessions lie behind it.</remarks>
internal sealed class IsoIndex(ByteSource disc, IndexBudget budget) : VolumeIndex(disc, Fork.MaxSize, budget)
{
    private readonly Table<Details> _details = new(budget);

    /// <summary>Adds an item and its delivery, which the delivery of its attributes follows.</summary>
    /// <returns>Its inode's row, or null if there is no room.</returns>
    public int? Add(IsoItem item, long storedLength)
    {
        int row = Inodes.Count;
        var place = new Place(item.Folder, Names.Add(item.Name), row);
        var details = new Details(
            Names.Add(item.RawName), Keep(item.LinkTarget), item.ZisofsSize ?? -1, item.IsResourceFork);
        Fork attributes = Keep(item.Attributes);
        AddRuns((ulong)row, item);
        Inodes.Add((ulong)row, item.Inode with { Stream = (ulong)row, Size = storedLength });
        _details.Add((ulong)row, details);

        ulong key = storedLength > 0 ? Delivery.KeyOf(item.Sections[0].Offset) : Delivery.First;
        bool isAdded = !Budget.IsSpent && Deliveries.Add(key, new(place, Delivery.File));
        if (!isAdded)
            return null;
        bool hasAttributes = attributes.Size > 0 && Forks.Add((ulong)row, new(attributes, Names.Add("attributes"u8)));
        if (hasAttributes)
            Deliveries.Add(key, new(place, Forks.Count - 1));
        return row;
    }

    public override Content ContentOf(int inodeRow)
    {
        ref Inode inode = ref Inodes[inodeRow];
        ref Details details = ref _details[inodeRow];
        if (inode.Kind == EntryKind.Symlink)
            return new(details.LinkTarget);
        return details.ZisofsSize < 0
            ? new(inode.Data)
            : new(inode.Data) { Size = details.ZisofsSize, Decoder = ZisofsSource.Open };
    }

    public override EntryInfo Refine(EntryInfo entry, Delivery delivery)
    {
        if (delivery.Fork != Delivery.File)
            return entry;
        Details details = _details[delivery.Place.Inode];
        return entry with
        {
            Name = details.IsResourceFork ? ExtraName.Of("[resource-fork]", entry.Name) : entry.Name,
            Kind = details.IsResourceFork ? EntryKind.Extra : entry.Kind,
            RawName = Names[details.RawName].ToArray(),
        };
    }

    private Fork Keep(byte[] bytes) => bytes.Length == 0 ? default : new(Fork.Heap, Names.Add(bytes), bytes.Length);

    /// <summary>An interleaved file gets a run for each piece, up to the first that lies behind the disc.</summary>
    private void AddRuns(ulong stream, IsoItem file)
    {
        long position = 0;
        foreach (Extent section in file.Sections)
        {
            long unit = file.Interleave.Gap > 0 ? file.Interleave.Unit : section.Length;
            long offset = section.Offset;
            for (long done = 0; done < section.Length && !Budget.IsSpent; done += unit)
            {
                Streams.Add(stream, new(position + done, offset, Math.Min(unit, section.Length - done)));
                if (offset >= Disk.Length)
                    break;
                offset += unit + file.Interleave.Gap;
            }

            position += section.Length;
        }
    }

    /// <param name="RawName">The handle of the name as it is stored.</param>
    /// <param name="LinkTarget">What a symlink points at.</param>
    /// <param name="ZisofsSize">The decoded size of a zisofs file, or -1.</param>
    /// <param name="IsResourceFork">Whether it is an associated file.</param>
    private readonly record struct Details(int RawName, Fork LinkTarget, long ZisofsSize, bool IsResourceFork);
}
