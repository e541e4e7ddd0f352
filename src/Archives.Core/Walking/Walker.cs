using Archives.Pipeline;

namespace Archives.Walking;

/// <summary>
/// Goes through the inputs of a source and yields its steps. Disposing the enumerator at any step releases everything.
/// </summary>
internal sealed class Walker(Setup setup, ArchiveSource source, Func<ArchiveEntry, EntryChoice>? choose, Pump? pump, CancellationToken cancellationToken)
{
    private readonly ProgressTracker? _progress = ProgressTracker.For(source);

    public WalkSummary Summary { get; } = new();

    /// <summary>The globs that choose the entries, if any.</summary>
    public EntryFilter? Filter { get; init; }

    public bool EntersFolders { get; init; } = true;

    public bool SearchesCarriers { get; init; } = setup.Options.SearchCarriers;

    public bool HashesArchives { get; init; }

    /// <summary>The scope of the input that the latest step belongs to.</summary>
    public Scope? CurrentScope { get; private set; }

    public IEnumerable<Step> Steps()
    {
        string? folder = EntersFolders && source.IsPath && Directory.Exists(source.Name) ? source.Name : null;
        var selection = new Selection(Filter, folder, choose, Summary);
        IEnumerable<Step> steps =
            folder is null ? Walk(Input.Open(source, NewScope()), selection) : WalkFolder(folder, selection);
        foreach (Step step in steps)
        {
            if (step.Problem is { } problem)
                Summary.Log.Add(problem);
            if (step is { Kind: StepKind.Entry } or { Kind: StepKind.Enter, Entry.Parent: not null })
            {
                step.Entry!.WalkIndex = Summary.Entries++;
                _progress?.AddEntry(step.Entry.Path);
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

    /// <summary>Takes the visitor's answer to the latest step.</summary>
    /// <returns>Whether the walk goes on.</returns>
    public bool Obey(Step step, WalkAction action)
    {
        if (action == WalkAction.Skip && step.Kind == StepKind.Enter)
            step.Entry!.IsSkipped = true;
        Summary.WasStopped |= action == WalkAction.Stop;
        return !Summary.WasStopped;
    }

    private Scope NewScope()
    {
        CurrentScope = setup.NewScope(pump, _progress, cancellationToken);
        return CurrentScope;
    }

    private IEnumerable<Step> WalkFolder(string folder, Selection selection)
    {
        var volumes = new FolderVolumes(setup.Identifier, () => setup.NewScope(pump, null, cancellationToken));
        foreach (FolderItem item in volumes.WithoutFollowers(FolderTree.Enumerate(folder, selection.Excludes)))
        {
            cancellationToken.ThrowIfCancellationRequested();
            foreach (Step step in WalkItem(item, selection, volumes))
                yield return step;
            if (Summary.WasStopped)
                yield break;
        }
    }

    private IEnumerable<Step> WalkItem(FolderItem item, Selection selection, FolderVolumes volumes)
    {
        var path = new EntryPath(null, item.Info.Name);
        if (item.Failure is { } failure)
            return [Input.Unreadable(path, failure)];
        if (item.Info.Kind != EntryKind.File)
        {
            var cursor = new EntryCursor(null, path, item.Info, null);
            bool isChosen = selection.Choose(cursor.Entry) is EntryChoice.Descend or EntryChoice.ReadAsFile;
            return isChosen && selection.Includes(cursor.Entry) ? [cursor] : [];
        }

        try
        {
            return Walk(Input.OpenFile(item.Info.Name, NewScope(), isInFolder: true), selection, volumes);
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            return [Input.Unreadable(path, cause)];
        }
    }

    private IEnumerable<Step> Walk(Input input, Selection selection, FolderVolumes? volumes = null)
    {
        using (input)
        {
            var descent = new Descent(setup, input.Scope, selection)
            {
                SearchesCarriers = SearchesCarriers,
                HashesArchives = HashesArchives,
            };
            EntryChoice choice = selection.Choose(input.Cursor.Entry);
            if (choice == EntryChoice.ReadAsFile)
                volumes?.NoteReadAsFile(input.Path.Name);
            foreach (Step step in descent.WalkInput(input.Cursor, choice).WithinTimeOf(input))
            {
                if (step.Problem is null || input.TryReport(step.Problem))
                    yield return step;
            }

            input.Scope.ThrowIfCallerInterrupted();
            if (input.Fault is { } fault && !Summary.WasStopped && input.TryReport(fault))
                yield return fault;
            Log.Walked(
                input.Scope.Logger, input.Path, input.Scope.Ledger.Work.Entries, input.Scope.Ledger.Work.Decoded);
        }
    }
}
