namespace Archives.Formats.Containers.Nsis;

/// <summary>
/// Goes from block to block, so that those which no instruction names arrive too. Where a length is damaged, it goes on
/// at the next block that is named.
/// </summary>
/// <param name="blocks">The blocks.</param>
/// <param name="start">Where the first one behind the script lies.</param>
/// <param name="files">The files, each with the offset of its block.</param>
/// <param name="context">Takes the problems.</param>
internal sealed class BlockWalk(
    Blocks blocks, long start, IEnumerable<(long Offset, EntryInfo Info)> files, FormatContext context)
{
    private readonly Queue<IGrouping<long, EntryInfo>> _named =
        new(files.GroupBy(file => file.Offset, file => file.Info).OrderBy(names => names.Key));

    private long _reached;

    private long NextNamed => _named.TryPeek(out IGrouping<long, EntryInfo>? names) ? names.Key : long.MaxValue;

    public IEnumerable<Offer> Offers()
    {
        for (long offset = start; blocks.At(offset) is { } block;)
        {
            EntryInfo[] names = NextNamed == offset ? [.. _named.Dequeue()] : [];
            long next = block.Content.End;
            if (next > blocks.End)
            {
                string? name = names.FirstOrDefault()?.Name;
                context.Report(Damage.Corrupt("A block is longer than the installer.", offset), name);
                next = Math.Min(NextNamed, blocks.End);
                block = new Block(new(offset, next - offset), IsCompressed: false);
                names = [new($"[unread] at {offset}", EntryKind.Extra)];
            }
            else if (names.Length == 0 && block.Content.Length > 0)
            {
                names = [new($"[data] at {offset - start}", EntryKind.Extra)];
            }

            foreach (Offer offer in blocks.IsSolid && names.Length > 1 ? Copies(block, names) : Offers(block, names))
                yield return offer;
            while (blocks.IsSolid && NextNamed < next)
                ReportLost(_named.Dequeue());
            offset = Math.Min(next, NextNamed);
        }

        while (!blocks.HasEndedEarly && _named.Count > 0)
            ReportLost(_named.Dequeue());
    }

    private void ReportLost(IEnumerable<EntryInfo> names) =>
        context.Report(Damage.Corrupt("No block starts where the script says that the file does."), names.First().Name);

    /// <summary>
    /// Compressed bytes may decode to nothing, which no limit of the engine sees. So reading again is charged.
    /// </summary>
    private IEnumerable<Offer> Offers(Block block, EntryInfo[] names)
    {
        const int WorkPerByte = 8;
        foreach (EntryInfo name in names)
        {
            if (block.IsCompressed && block.Content.Offset < _reached)
                context.Charge(WorkPerByte * block.Content.Length, "Decoding a block again");
            _reached = Math.Max(_reached, block.Content.End);
            yield return blocks.OfferOf(block, name);
        }
    }

    /// <summary>
    /// Equal files are stored once. A solid stream cannot go back, so the block is kept. If it is too large for that,
    /// the later names are links to the first.
    /// </summary>
    private IEnumerable<Offer> Copies(Block block, EntryInfo[] names)
    {
        long size = block.Content.Length;
        using MemoryLease lease = context.LeaseMemory();
        if (block.IsCompressed || size > context.Options.MaxMetadata || !lease.TryResize(size))
        {
            yield return blocks.OfferOf(block, names[0]);
            foreach (EntryInfo name in names.Skip(1))
                yield return new(name with { Kind = EntryKind.Hardlink, LinkTarget = names[0].Name });
            yield break;
        }

        context.Charge(size, "Keeping a file that has several names");
        var kept = new MemorySource(blocks.Load(block, names[0].Name, size, out ArchiveException? damage));
        var content = new ExtentSource(kept, [new(0, kept.Length)], kept.Length) { Problem = damage };
        foreach (EntryInfo name in names)
        {
            EntryInfo copy = name with { Size = size, Method = blocks.SolidMethod };
            yield return new(copy, Open: () => new ByteSourceStream(content));
        }
    }
}
