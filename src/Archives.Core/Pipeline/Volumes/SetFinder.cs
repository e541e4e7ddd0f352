namespace Archives.Pipeline;

/// <summary>Finds the volumes of a set: names propose them, and the bytes of the lead confirm it.</summary>
internal sealed class SetFinder(Identifier identifier, Shelf shelf)
{
    // A piece of a tar may start with a header by chance, but hardly so many in a row.
    private const int PiecesToCompare = 8;

    /// <returns>Null if no volume has such a name.</returns>
    public VolumeName? Parse(string name)
    {
        int start = shelf.EndOfFolders(name);
        foreach (ISplitFormat format in identifier.SplitFormats)
        {
            if (format.LeadOf(name.AsSpan(start)) is not { } lead)
                continue;
            string path = name[..start] + lead;
            bool isThere = path == name || shelf.Find(path) is not null;
            return isThere ? new VolumeName(path, format) : new VolumeName(name, format) { AbsentLead = lead };
        }

        if (PieceName.Parse(name.AsSpan(start)) is not { } piece)
            return null;
        bool namesArchive = identifier.EndsWithExtension(piece.Whole);
        if (!namesArchive || !piece.HasTellingCounter)
            return piece is { MayBeFirst: true, IsSetOff: true } ? new VolumeName(name, null) : null;

        // Numbers start at 0 or at 1.
        string lowest = name[..start] + piece.Lowest;
        bool startsAtOne = piece.IsNumbered && lowest != name && shelf.Find(lowest) is null;
        return new VolumeName(startsAtOne ? name[..start] + piece.Lowest.Next() : lowest, null, IsSure: true);
    }

    /// <param name="name">What the lead's name says.</param>
    /// <param name="lead">Its content, which is only peeked at.</param>
    /// <returns>Null if it is no volume after all.</returns>
    public SplitSet? Find(VolumeName name, Content lead)
    {
        int start = shelf.EndOfFolders(name.Lead);
        string folder = name.Lead[..start];
        string own = name.Lead[start..];
        if (name.Format is { } format)
            return Collect(VolumesOf(format, lead, own), folder, own);

        IFormat? leadFormat = identifier.Identify(lead, own).Format;
        if (leadFormat is null && !name.IsSure)
            return null;
        SplitSet set = Collect(Pieces(folder, PieceName.Parse(own)!.Value), folder, own)!;
        bool arePieces = set.Volumes.Count == 1
            || ((name.IsSure || AreEvenlyCut(set, lead)) && !AllStartAnew(set, leadFormat, lead.Scope));
        return arePieces ? set with { ArePieces = true } : null;
    }

    /// <summary>Every piece but the last has the length of the first, and the last has less than twice that.</summary>
    private static bool AreEvenlyCut(SplitSet set, Content lead)
    {
        long? first = lead.Bytes.CanSeek ? lead.Bytes.Length : lead.DeclaredSize;
        long? second = set.Volumes[1]!.Length;
        if (first is null || second is null)
            return true;
        return set.Volumes.Count == 2 ? second / 2 < first : Math.Abs(first.Value - second.Value) <= 1;
    }

    private static IEnumerable<string> VolumesOf(ISplitFormat format, Content lead, string name)
    {
        // A format that seeks may tell by the end. Content that does not even start like it can tell in no other way.
        if (format.Access != SourceAccess.Forward && !lead.Bytes.CanSeek)
        {
            bool startsLikeIt = format.Probe(new Sample(lead.Bytes.Peek(Identifier.HeadSize), [], null, name)) > 0;
            Access.TryGain(lead, mayReplay: !startsLikeIt);
        }

        ReadOnlySpan<byte> head = lead.Bytes.Peek(Identifier.HeadSize);
        using var buffer = new PooledBuffer<byte>(Identifier.TailSize);
        ReadOnlySpan<byte> tail = lead.Bytes.CanSeek ? Identifier.ReadTail(lead.Bytes, buffer) : default;
        return format.VolumesOf(new Sample(head, tail, tail.IsEmpty ? null : lead.Bytes.Length, name));
    }

    /// <summary>Whether they are whole archives that merely have numbers, as backups and shards do.</summary>
    private bool AllStartAnew(SplitSet set, IFormat? format, Scope scope) =>
        format is not null && set.Volumes.Skip(1).Take(PiecesToCompare).All(piece =>
        {
            using Content content = piece!.Open(scope);
            return identifier.FormatAtStart(content.Bytes) == format;
        });

    private IEnumerable<string> Pieces(string folder, PieceName piece)
    {
        while (true)
        {
            yield return piece.ToString();
            piece = piece.Next();
            bool isWidened = piece.Counter[0] is 'z' or '9' && shelf.Find(folder + piece) is null
                && shelf.Find(folder + piece.Widened()) is not null;
            if (isWidened)
                piece = piece.Widened();
        }
    }

    private SplitSet? Collect(IEnumerable<string> names, string folder, string lead)
    {
        List<Sibling?> volumes = [];
        foreach (string name in names)
        {
            Sibling? volume = name != lead && Siblings.IsBareName(name) ? shelf.Find(folder + name) : null;

            // A lead that ends its set, as a zip does, is read alone unless all the others are there.
            if (volume is null && name != lead)
                return new SplitSet(volumes.Contains(null) ? volumes : [null], name);
            volumes.Add(volume);
        }

        return volumes.Contains(null) ? new SplitSet(volumes, null) : null;
    }
}
