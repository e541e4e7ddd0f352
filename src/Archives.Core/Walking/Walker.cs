using System.Runtime.CompilerServices;
using Archives.Pipeline;

namespace Archives.Walking;

/// <summary>Descends through a source and yields its steps. Disposing the enumerator at any step releases everything.</summary>
internal sealed class Walker(Setup setup, ArchiveSource source, Func<ArchiveEntry, EntryChoice>? choose, Pump? pump, CancellationToken cancellationToken)
{
    private readonly ProgressTracker? _progress = ProgressTracker.For(source);
    private string? _folder;

    public WalkSummary Summary { get; } = new();

    /// <summary>The globs that choose the entries, if any.</summary>
    public EntryFilter? Filter { get; init; }

    public bool EntersFolders { get; init; } = true;

    /// <summary>The scope of the input that the latest step belongs to.</summary>
    public Scope? CurrentScope { get; private set; }

    public IEnumerable<Step> Steps()
    {
        _folder = EntersFolders && source.Stream is null && Directory.Exists(source.Name) ? source.Name : null;
        foreach (Step step in _folder is null ? Walk(Input.Open(source, NewScope())) : WalkFolder(_folder))
        {
            if (step.Problem is { } problem)
                Summary.Log.Add(problem);
            if (step is { Kind: StepKind.Entry } or { Kind: StepKind.Enter, Entry.Parent: not null })
            {
                Summary.Entries++;
                _progress?.AddEntry(step.Entry!.Path);
            }

            try
            {
                yield return step;
            }
            finally
            {
                Summary.Bytes += step.Cursor?.BytesDelivered ?? 0;
            }

            cancellationToken.ThrowIfCancellationRequested();
        }

        _progress?.Report();
    }

    private Scope NewScope()
    {
        CurrentScope = setup.NewScope(pump, _progress, cancellationToken);
        return CurrentScope;
    }

    private IEnumerable<Step> WalkFolder(string folder)
    {
        foreach (FolderItem item in FolderTree.Enumerate(folder, path => Filter?.Excludes(path, folder) == true))
        {
            cancellationToken.ThrowIfCancellationRequested();
            var path = new EntryPath(null, item.Info.Name);
            Exception? failure = item.Failure;
            Input? input = null;
            if (failure is null && item.Info.Kind == EntryKind.File)
            {
                try
                {
                    input = Input.OpenFile(item.Info.Name, NewScope(), isInFolder: true);
                }
                catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
                {
                    failure = cause;
                }
            }

            if (input is not null)
            {
                foreach (Step step in Walk(input))
                    yield return step;
            }
            else if (failure is not null)
            {
                yield return Input.Unreadable(path, failure);
            }
            else
            {
                var cursor = new EntryCursor(null, path, item.Info, null);
                bool isChosen = Choose(cursor.Entry) is EntryChoice.Descend or EntryChoice.ReadAsFile;
                if (isChosen && IsIncluded(cursor.Entry))
                    yield return cursor;
            }

            if (Summary.WasStopped)
                yield break;
        }
    }

    private IEnumerable<Step> Walk(Input input)
    {
        using (input)
        {
            foreach (Step step in Walk(input.Cursor, input.Scope))
            {
                if (step.Problem is null || input.TryReport(step.Problem))
                    yield return step;
            }

            input.Scope.ThrowIfInterrupted();
            if (input.Fault is { } fault && !Summary.WasStopped && input.TryReport(fault))
                yield return fault;
            Log.Walked(input.Scope.Logger, input.Path, input.Scope.Ledger.Work.Entries, input.Scope.Ledger.Work.Decoded);
        }
    }

    private IEnumerable<Step> Walk(EntryCursor cursor, Scope scope)
    {
        ArchiveEntry entry = cursor.Entry;
        EntryChoice choice = Choose(entry);
        if (choice is EntryChoice.Skip or EntryChoice.Stop)
            yield break;

        cursor.EndsQuietly = true;
        bool isIncluded = IsIncluded(entry);
        if (choice == EntryChoice.ReadAsFile || !entry.HasContent)
        {
            if (isIncluded)
                yield return cursor;
            yield break;
        }

        Content content = cursor.Content;
        Archive? archive = TryOpen(cursor, out Problem? refusal);
        if (archive is not null)
        {
            foreach (Step step in Walk(archive, content))
                yield return step;
        }
        else if (isIncluded)
        {
            yield return cursor;
        }
        else if (refusal is null)
        {
            cursor.IsFilteredOut = content.Fault is null || content.Feed.HasProduced;
            yield break;
        }

        if (refusal is not null)
        {
            yield return refusal;
        }
        else if (!IsOver(scope) && setup.Identifier.IdentifyByEnd(content) is { } format)
        {
            // It has been delivered for what its start suggested. Now that its end is known, it is read again for what it is.
            content.Match = null;
            if (!Access.TryReplay(content))
            {
                yield return Access.OutOfReach(content, format);
            }
            else if (TryOpen(cursor, out refusal) is { } revealed)
            {
                foreach (Step step in Walk(revealed, content))
                    yield return step;
            }
            else if (refusal is not null)
            {
                yield return refusal;
            }
        }
    }

    private IEnumerable<Step> Walk(Archive archive, Content content)
    {
        using (archive)
        {
            yield return new Step(StepKind.Enter, archive.Entry);
            Problem? previous = null;
            foreach (Step step in archive.Steps())
            {
                if (step.Cursor is null)
                {
                    yield return step;
                }
                else
                {
                    foreach (Step inner in Walk(step.Cursor, archive.Scope))
                    {
                        if (!IsSameRefusal(previous, inner.Problem, step.Cursor.Entry))
                            yield return inner;
                    }
                }

                previous = step.Problem;
                if (IsOver(archive.Scope))
                    break;
            }
        }

        if (Summary.WasStopped)
            yield break;
        if (!archive.Scope.Ledger.Work.IsSpent)
            content.Feed.Verify();
        yield return new Step(StepKind.Leave, archive.Entry);
    }

    /// <summary>Opens an entry as an archive. If it has a format and stays closed, <paramref name="refusal"/> says why.</summary>
    private Archive? TryOpen(EntryCursor cursor, out Problem? refusal)
    {
        ArchiveEntry entry = cursor.Entry;
        refusal = null;
        int maxDepth = setup.Options.MaxDepth;
        if (entry.Path.Count > maxDepth || !RuntimeHelpers.TryEnsureSufficientExecutionStack())
        {
            string message = entry.Path.Count > maxDepth
                ? $"Archives are nested more than {maxDepth} deep. Raise MaxDepth (--max-depth)."
                : "Archives are nested too deeply for this thread's stack.";
            if (setup.Identifier.Identify(cursor.Content, entry.Name).Format is { } format)
                refusal = new Problem(ProblemCode.LimitExceeded, message, entry.Path, format.Name);
            return null;
        }

        Archive? archive = Archive.Open(setup.Identifier, cursor);
        if (archive?.Refusal is null)
            return archive;
        refusal = archive.Refusal;
        archive.Dispose();
        return null;
    }

    private EntryChoice Choose(ArchiveEntry entry)
    {
        if (Filter?.Excludes(entry.Path, _folder) == true)
            return EntryChoice.Skip;
        EntryChoice choice = choose?.Invoke(entry) ?? EntryChoice.Descend;
        Summary.WasStopped |= choice == EntryChoice.Stop;
        return choice;
    }

    /// <summary>An extra that has just been called unsupported, such as a partition, needs no second error.</summary>
    private static bool IsSameRefusal(Problem? ofContainer, Problem? ofContent, ArchiveEntry entry) =>
        entry.Kind == EntryKind.Extra && IsUnsupported(ofContainer, entry) && IsUnsupported(ofContent, entry);

    private static bool IsUnsupported(Problem? problem, ArchiveEntry entry) =>
        problem?.Code == ProblemCode.Unsupported && problem.Path.SequenceEqual(entry.Path);

    private bool IsIncluded(ArchiveEntry entry) => Filter?.Includes(entry.Path, _folder) != false;

    private bool IsOver(Scope scope) => Summary.WasStopped || scope.Ledger.Work.IsSpent;
}
