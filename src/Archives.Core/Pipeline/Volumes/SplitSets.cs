namespace Archives.Pipeline;

/// <summary>
/// The split sets of one folder tree or archive. Each is read once, in the place of its lead. Its other volumes, the
/// followers, are passed over.
/// </summary>
internal sealed class SplitSets(Identifier identifier, Shelf shelf)
{
    private readonly SetFinder _finder = new(identifier, shelf);
    private Dictionary<string, SplitSet?>? _byLead;
    private Dictionary<string, PieceName>? _expectedPieces;
    private Dictionary<(string Name, long Index), string>? _leadsOfFollowers;

    /// <summary>Whether a file's name is one under which a set would be read.</summary>
    public bool MayLead(string name) => _finder.Parse(name)?.Lead == name;

    /// <summary>The name of the lead with which a file is read, if it is a follower.</summary>
    /// <param name="name">The file's name.</param>
    /// <param name="index">Which entry of its archive it is, or -1 on disk.</param>
    /// <param name="scope">The scope in which the lead is looked at.</param>
    public string? LeadOfFollower(string name, long index, Func<Scope> scope)
    {
        if (_leadsOfFollowers?.GetValueOrDefault((name, index)) is { } known)
            return known;
        if (_finder.Parse(name) is not { } volume)
            return null;

        // On disk a lead is read as an input of its own, so the followers that only it can tell of are noted here.
        if (volume.Lead == name && index >= 0)
            return null;

        // A lead that has passed without being joined will not come again.
        if (shelf.Find(volume.Lead) is { } lead && lead.Index >= index)
            NoteFollowers(SetOf(volume, lead, scope), volume.Lead);
        return _leadsOfFollowers?.GetValueOrDefault((name, index));
    }

    /// <summary>
    /// Joins the set that a file leads. A volume that stays alone is given the cause that its format will miss.
    /// </summary>
    /// <param name="cursor">A file that is no follower.</param>
    /// <param name="stray">Set for a piece of which only the name tells, so that no format will report it.</param>
    /// <returns>Null if the file is read alone.</returns>
    public JoinedVolumes? Join(EntryCursor cursor, out Problem? stray)
    {
        stray = null;
        string name = cursor.Entry.Name;
        if (cursor.Entry.Kind != EntryKind.File || _finder.Parse(name) is not { } volume)
            return null;

        Content content = cursor.Content;
        if (volume.Lead != name)
        {
            content.CutBy ??= WhyAlone(volume, content);
            stray = volume.IsSure && IsStrayPiece(content) ? content.CutBy : null;
            return null;
        }

        if ((_byLead?.GetValueOrDefault(name) ?? _finder.Find(volume, content)) is not { } set)
        {
            content.CutBy ??= volume.AbsentLead is { } absent ? LaterVolume(content, $"and {absent} is missing") : null;
            return null;
        }

        if (set.Missing is { } missing)
            content.CutBy ??= Incomplete(content, $"It is cut off, or the volume {missing} of its set is missing.");

        // A lead that ends its set may be too little of it for any probe.
        bool isLastAlone = set.Volumes.Count == 1 && volume.Format is { Access: not SourceAccess.Forward };
        if (isLastAlone && identifier.Identify(content, name).Format is null)
            stray = content.CutBy;
        if (set.Volumes.Count == 1 || !Access.TryGain(content, mayReplay: true))
            return null;
        NoteFollowers(set, name);
        return new JoinedVolumes(set, cursor);
    }

    /// <summary>Whether a file may belong to a set whose other volumes have not been seen yet.</summary>
    public bool MayBeVolume(Content content)
    {
        string name = content.Path.Name;
        int start = shelf.EndOfFolders(name);
        PieceName? piece = _expectedPieces?.Remove(name, out PieceName known) == true ? known : null;
        if (piece is null)
        {
            if (_finder.Parse(name) is not { } volume)
                return false;
            if (volume.Lead == name && volume.AbsentLead is null && _finder.Find(volume, content) is null)
                return false;
            piece = volume.Format is null ? PieceName.Parse(name.AsSpan(start)) : null;
        }

        if (piece?.Next() is { } next)
            (_expectedPieces ??= [])[name[..start] + next] = next;
        return true;
    }

    private SplitSet? SetOf(VolumeName volume, Sibling lead, Func<Scope> scope)
    {
        if ((_byLead ??= []).TryGetValue(volume.Lead, out SplitSet? known))
            return known;
        using Content content = lead.Open(scope());
        return _byLead[volume.Lead] = _finder.Find(volume, content);
    }

    private void NoteFollowers(SplitSet? set, string lead)
    {
        foreach (Sibling follower in set?.Volumes.OfType<Sibling>() ?? [])
            (_leadsOfFollowers ??= [])[(follower.Name, follower.Index)] = lead;
    }

    /// <summary>Letters may be an extension, as in <c>make.tar.am</c>, so they count only on binary data.</summary>
    private bool IsStrayPiece(Content content)
    {
        bool isNumbered = char.IsAsciiDigit(content.Path.Name[^1]);
        ReadOnlySpan<byte> head = content.Bytes.Peek(Identifier.HeadSize);
        bool isBinary = head[..Math.Min(head.Length, Identifier.HeadSize)].ContainsAnyInRange((byte)0, (byte)8);
        return !head.IsEmpty && (isNumbered || isBinary) && identifier.FormatAtStart(content.Bytes) is null;
    }

    private Problem WhyAlone(VolumeName volume, Content content)
    {
        string lead = volume.Lead[shelf.EndOfFolders(volume.Lead)..];
        string? missing = lead;
        if (shelf.Find(volume.Lead) is { } file)
        {
            SplitSet? set = SetOf(volume, file, () => content.Scope);
            bool isInSet = set?.Volumes.Any(other => other?.Name == content.Path.Name) == true;
            missing = isInSet ? null : set?.Missing;
        }

        return LaterVolume(content, missing is null ? $"which is read through {lead}" : $"and {missing} is missing");
    }

    private Problem LaterVolume(Content content, string cause) =>
        Incomplete(content, $"By its name it is one volume of a split set, {cause}.");

    private Problem Incomplete(Content content, string cause) =>
        shelf.Limit ?? new Problem(ProblemCode.Truncated, $"The data is not all there. {cause}", content.Path);
}
