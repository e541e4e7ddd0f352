using System.Runtime.CompilerServices;
using Archives.Pipeline;

namespace Archives.Walking;

/// <summary>
/// Goes down through one input: into each entry that has a format, and into what each plain file carries.
/// </summary>
internal sealed partial class Descent(Setup setup, Scope scope, Selection selection)
{
    public required bool SearchesCarriers { get; init; }

    public bool HashesArchives { get; init; }

    /// <summary>Hears of each archive that is entered, before its step.</summary>
    public Action<Archive>? OnEnter { get; init; }

    private Func<Scope> GetScope => field ??= () => scope;

    private Identifier Identifier => setup.Identifier;

    private bool IsOver => selection.WasStopped || scope.Ledger.Work.IsSpent;

    /// <summary>Walks the input as the caller has chosen.</summary>
    public IEnumerable<Step> WalkInput(EntryCursor input, EntryChoice choice) =>
        WalkAmong(input, choice, Shelf.BesideInput(input.Content));

    /// <summary>Walks one file, whose volumes are looked for on a shelf.</summary>
    public IEnumerable<Step> WalkAmong(EntryCursor file, EntryChoice choice, Shelf beside)
    {
        file.EndsQuietly = true;
        return choice == EntryChoice.Descend
            ? DescendWithVolumes(file, new SplitSets(Identifier, beside))
            : Walk(file, choice);
    }

    /// <summary>An extra that has just been called unsupported, such as a partition, needs no second error.</summary>
    private static bool IsSameRefusal(Problem? ofContainer, Problem? ofContent, ArchiveEntry entry) =>
        entry.Kind == EntryKind.Extra && IsUnsupported(ofContainer, entry) && IsUnsupported(ofContent, entry);

    private static bool IsUnsupported(Problem? problem, ArchiveEntry entry) =>
        problem?.Code == ProblemCode.Unsupported && problem.Path.Equals(entry.Path);

    /// <summary>The problem for content that has no format although its server says that it is encoded.</summary>
    private static Problem? UnreadCoding(Content content) => content.Coding is { } coding
        ? new(ProblemCode.Unsupported, $"The content coding {coding} could not be decoded.", content.Path)
        : null;

    /// <summary>Moves to the end of an archive without opening its entries.</summary>
    /// <returns>The limit that has ended the walk on the way, if any.</returns>
    private static Problem? RunThrough(Archive archive) =>
        archive.Steps().FirstOrDefault(step => step.Problem is { EndsWalk: true }).Problem;

    private static IEnumerable<Step> Skip(Archive archive, Content content) =>
        content.IsOpenEnded && RunThrough(archive) is { } limit ? [limit] : [];

    private IEnumerable<Step> WalkEntry(EntryCursor cursor, Archive parent, SplitSets sets, HeldShelf? waiting)
    {
        cursor.EndsQuietly = true;
        EntryChoice choice = selection.Choose(cursor.Entry);
        if (choice is EntryChoice.Descend or EntryChoice.ReadAsFile && selection.WantsLinkAlone(cursor.Entry))
            return WalkTarget(cursor, parent, choice);
        if (choice != EntryChoice.Descend || cursor.Entry.Kind != EntryKind.File)
            return Walk(cursor, choice);

        bool isReadLater = waiting is not null && sets.MayBeVolume(cursor.Content)
            && waiting.TryHold(cursor.Entry, cursor.Content);
        return isReadLater ? [] : DescendUnlessFollower(cursor, parent.Index, sets);
    }

    private IEnumerable<Step> Walk(EntryCursor cursor, EntryChoice choice)
    {
        cursor.EndsQuietly = true;
        return choice switch
        {
            EntryChoice.Descend when cursor.Entry.HasContent => Descend(cursor),
            EntryChoice.Skip when cursor.OpenedContent is { IsOpenEnded: true } => PassOver(cursor),
            EntryChoice.Skip or EntryChoice.Stop => [],
            _ => selection.Includes(cursor.Entry) ? [cursor] : [],
        };
    }

    /// <summary>Delivers a hard link as a file, since its content would not arrive otherwise.</summary>
    private IEnumerable<Step> WalkTarget(EntryCursor link, Archive archive, EntryChoice choice)
    {
        ArchiveEntry entry = link.Entry;
        if (archive.OpenTarget(entry, out Problem? problem) is not { } content)
        {
            yield return link;
            if (problem is not null)
                yield return problem;
            yield break;
        }

        EntryInfo info = entry.Info with { Kind = EntryKind.File, LinkTarget = null, Size = null };
        var file = new EntryCursor(entry.Parent, entry.Path, info, content);
        try
        {
            foreach (Step step in Walk(file, choice))
                yield return step;
            if (content.Fault is { } fault)
                yield return fault;
        }
        finally
        {
            file.Close();
        }
    }

    private IEnumerable<Step> Descend(EntryCursor cursor)
    {
        Content content = cursor.Content;
        string? hash = NeedsHash(cursor) ? ContentHash.Sha256Of(content) : null;
        Archive? archive = TryOpen(cursor, out Problem? refusal);
        if (archive is null)
        {
            foreach (Step step in VisitFile(cursor, refusal ?? UnreadCoding(content)))
                yield return step;
            yield break;
        }

        archive.Entry.Sha256 = hash;
        foreach (Step step in Enter(archive, content))
            yield return step;
        bool isDone = IsOver || archive.Entry.IsSkipped || content.Ending is not null;
        if (isDone || Identifier.IdentifyByEnd(content) is not { } format)
            yield break;
        if (!Access.CanReplay(content))
            yield return Access.OutOfReach(content, format);
        foreach (Step step in ReadAgain(cursor) ?? [])
            yield return step;
    }

    /// <summary>Holes are free until someone reads them, so a sparse file is left alone.</summary>
    private bool NeedsHash(EntryCursor cursor) =>
        HashesArchives
        && cursor is { Entry: { Parent: not null, Info.Holes: 0 }, Content.IsOpenEnded: false }
        && TooDeep(cursor.Entry) is null
        && Identifier.Identify(cursor.Content, cursor.Entry.Name).Format is not null;

    /// <summary>Delivers content that is no archive, or stays closed, and then what turns out to be in it.</summary>
    private IEnumerable<Step> VisitFile(EntryCursor cursor, Problem? refusal)
    {
        Content content = cursor.Content;
        bool isSearched = SearchesCarriers && (refusal ?? content.Refusal)?.Code != ProblemCode.LimitExceeded;
        using Watch? watch = isSearched ? new Watch(content, Identifier.Signatures) : null;
        cursor.Watch = watch;
        bool isIncluded = selection.Includes(cursor.Entry);
        if (isIncluded)
            yield return cursor;
        else
            cursor.IsFilteredOut = refusal is null && (content.Fault is null || content.Feed.HasProduced);

        cursor.EndDelivery();
        if (refusal is not null)
            yield return refusal;
        if (IsOver || (watch is null && !isIncluded))
            yield break;
        watch?.Finish();

        IContainerFormat? revealed = refusal is null ? Identifier.IdentifyByEnd(content) : null;
        IEnumerable<Step>? steps = revealed is null ? null : ReadAgain(cursor);
        foreach (Step step in steps ?? WalkCarried(cursor, watch, revealed))
            yield return step;
    }

    /// <summary>
    /// Content that was delivered for what its start suggested, read for what its end has shown it to be.
    /// </summary>
    /// <returns>Null if it cannot be read again, or is no archive after all.</returns>
    private IEnumerable<Step>? ReadAgain(EntryCursor cursor)
    {
        Content content = cursor.Content;
        if (content.Bytes.CanSeek)
            content.Bytes.Position = 0;
        else if (!Access.TryReplay(content))
            return null;
        content.Match = null;
        if (TryOpen(cursor, out Problem? refusal) is { } archive)
            return Enter(archive, content);
        return refusal is null ? null : [refusal];
    }

    private IEnumerable<Step> Enter(Archive archive, Content content)
    {
        using (archive)
        {
            OnEnter?.Invoke(archive);
            yield return new Step(StepKind.Enter, archive.Entry);
            foreach (Step step in archive.Entry.IsSkipped ? Skip(archive, content) : WalkEntries(archive))
                yield return step;
        }

        if (selection.WasStopped)
            yield break;
        if (!IsOver)
            content.Feed.Verify();
        yield return new Step(StepKind.Leave, archive.Entry);
    }

    private IEnumerable<Step> WalkEntries(Archive archive)
    {
        using HeldShelf? waiting = archive.IsReadOnce ? new HeldShelf() : null;
        var sets = new SplitSets(Identifier, waiting ?? archive.Files);
        Problem? previous = null;
        foreach (Step step in archive.Steps())
        {
            if (step.Cursor is null)
            {
                yield return step;
            }
            else
            {
                foreach (Step inner in WalkEntry(step.Cursor, archive, sets, waiting))
                {
                    if (!IsSameRefusal(previous, inner.Problem, step.Cursor.Entry))
                        yield return inner;
                }
            }

            previous = step.Problem;
            if (IsOver)
                yield break;
        }

        foreach (Step step in waiting is null ? [] : WalkWaiting(waiting))
            yield return step;
    }

    /// <summary>
    /// Runs through an archive that is not wanted, because only its end tells where the next one starts.
    /// </summary>
    private IEnumerable<Step> PassOver(EntryCursor cursor, bool thenDeliver = false)
    {
        using (Archive? archive = TryOpen(cursor, out _))
        {
            if (archive is not null && RunThrough(archive) is { } limit)
            {
                yield return limit;
                yield break;
            }
        }

        if (!thenDeliver || !selection.Includes(cursor.Entry))
            yield break;
        PeekStream bytes = cursor.Content.Bytes;
        long end = cursor.Content.Ending is null ? bytes.Length : bytes.Position;
        if (scope.Ledger.Work.ChargeUndelivered(end, "Reading packed content as it is") is { } tooMuchWork)
        {
            yield return tooMuchWork.Problem.At(cursor.Entry.Path);
            yield break;
        }

        bytes.Position = 0;
        bytes.Fence = end;
        yield return cursor;
        bytes.Position = end;
    }

    /// <summary>
    /// Opens an entry as an archive. If it has a format and stays closed, <paramref name="refusal"/> says why.
    /// </summary>
    private Archive? TryOpen(EntryCursor cursor, out Problem? refusal)
    {
        refusal = null;
        ArchiveEntry entry = cursor.Entry;
        if (TooDeep(entry) is { } message)
        {
            if (Identifier.Identify(cursor.Content, entry.Name).Format is { } format)
                refusal = new Problem(ProblemCode.LimitExceeded, message, entry.Path, format.Name);
            return null;
        }

        Archive? archive = Archive.Open(Identifier, cursor);
        if (archive?.Refusal is null)
            return archive;
        refusal = archive.Refusal;
        archive.Dispose();
        return null;
    }

    /// <summary>Why an entry lies too deep to be opened, if it does.</summary>
    private string? TooDeep(ArchiveEntry entry)
    {
        int maxDepth = setup.Options.MaxDepth;
        if (entry.Path.Count > maxDepth)
            return $"Archives are nested more than {maxDepth} deep. Raise MaxDepth (--max-depth).";
        return RuntimeHelpers.TryEnsureSufficientExecutionStack()
            ? null
            : "Archives are nested too deeply for this thread's stack.";
    }
}
