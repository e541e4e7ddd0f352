using Archives.Pipeline;

namespace Archives.Walking;

// What a plain file carries: the entries of its own index, then the finds of the search.
internal sealed partial class Descent
{
    private IEnumerable<Step> WalkCarried(EntryCursor cursor, Watch? watch, IFormat? revealed)
    {
        Content content = cursor.Content;
        bool isOutOfReach = revealed is not null && !content.Bytes.CanSeek;
        if (watch is { FirstFind: not null } or { Indexes.Count: > 0 })
        {
            using var carrier = new Carrier(cursor.Entry, content, watch, Identifier.Signatures);
            foreach (Step step in watch.Indexes.SelectMany(format => WalkIndex(cursor.Entry, carrier, format)))
            {
                yield return step;
                if (IsOver)
                    yield break;
            }

            foreach (Step step in carrier.Steps())
            {
                foreach (Step inner in step.Cursor is null ? [step] : WalkFind(step.Cursor, carrier))
                    yield return Judge(inner, carrier);
                if (IsOver)
                    yield break;
            }

            isOutOfReach = isOutOfReach && !carrier.HasOpened(revealed!);
        }

        if (watch is { FirstFind: null, Refusal: { } tooMuchWork })
            yield return tooMuchWork.Problem.At(content.Path);
        if (isOutOfReach)
            yield return Access.OutOfReach(content, revealed!);
    }

    /// <summary>The entries that a carrier's own index lists. No archive is entered for them.</summary>
    private IEnumerable<Step> WalkIndex(ArchiveEntry entry, Carrier carrier, IContainerFormat format)
    {
        using Content? whole = carrier.OpenForIndex(format, out Problem? refusal);
        using Archive? index = whole is null ? null : Archive.OpenIndex(Identifier, entry, whole);
        if ((refusal ?? index!.Refusal) is { } problem)
        {
            yield return problem;
            yield break;
        }

        // A carrier that is too deep needs a problem only if it has something to give.
        if (TooDeep(entry) is not { } message)
        {
            foreach (Step step in WalkEntries(index!))
                yield return step;
            carrier.LeaveOut(index!.DeliveredRanges);
            if (!IsOver && carrier.Overrun(whole!) is { } overrun)
                yield return overrun;
        }
        else if (index!.Steps().Any())
        {
            yield return new Problem(ProblemCode.LimitExceeded, message, entry.Path, format.Name);
        }
    }

    /// <summary>A find that cannot be opened is not delivered, since its bytes came with the carrier.</summary>
    private IEnumerable<Step> WalkFind(EntryCursor cursor, Carrier carrier)
    {
        cursor.EndsQuietly = true;
        EntryChoice choice = selection.Choose(cursor.Entry);
        if (choice != EntryChoice.Descend)
            return choice == EntryChoice.Stop ? [] : PassOver(cursor, thenDeliver: choice == EntryChoice.ReadAsFile);
        if (TryOpen(cursor, out Problem? refusal) is { } archive)
            return Enter(archive, cursor.Content);
        return refusal is not null && carrier.ShouldReport(refusal) ? [refusal] : [];
    }

    /// <summary>Turns damage in a find into a warning. A repeat of the same problem becomes the same warning.</summary>
    private Step Judge(Step step, Carrier carrier) =>
        step.Problem is { IsError: true } error && carrier.IsOnlyWarning(error)
            ? scope.History.WarningFor(error)
            : step;
}
