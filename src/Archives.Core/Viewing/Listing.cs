using Archives.Pipeline;

namespace Archives.Viewing;

/// <summary>
/// The entries that lie directly in one archive or carrier of a view. If they have handles, the walk that found them
/// stays where the archive ends, with its reader and its checkpoints.
/// </summary>
internal sealed class Listing : IDisposable
{
    // The entry with its facts, its handle and its place in the index.
    private const int BytesPerEntry = 768;

    private readonly ViewTree _tree;
    private readonly Place _place;
    private readonly Branch _branch;
    private readonly MemoryLease _lease;
    private readonly List<ArchiveEntry> _entries = [];
    private readonly Dictionary<string, List<Child>> _byName = [];
    private readonly ProblemLog _problems = new();
    private Archive? _archive;
    private bool _hasHandles;
    private bool _isFull;

    /// <exception cref="ArchiveException">The time is up.</exception>
    public Listing(ViewTree tree, Place place)
    {
        _tree = tree;
        _place = place;
        _branch = new Branch(tree, place) { OnChild = Add, OnEnter = Keep };
        _lease = new MemoryLease(_branch.Scope.Ledger.Buffer);
        try
        {
            Read();
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>In archive order.</summary>
    public IReadOnlyList<ArchiveEntry> Entries => _entries;

    public IReadOnlyList<Problem> Problems => _problems.Listed;

    /// <summary>Whether the place has a format, even if it has no entries.</summary>
    public bool IsArchive { get; private set; }

    /// <summary>The container whose handles the entries have.</summary>
    public IFormat? Format => _archive?.Container?.Format;

    /// <summary>What the handles read, or null if they cannot be used.</summary>
    public SharedBytes? Source { get; private set; }

    /// <param name="name">A normalized name.</param>
    /// <param name="repeat">How many entries of that name to pass.</param>
    public Child? Find(string name, int repeat = 0) => _byName.GetValueOrDefault(name)?.ElementAtOrDefault(repeat);

    /// <summary>For a caller that has missed something here.</summary>
    public void ThrowFirstError()
    {
        if (Problems.FirstOrDefault(problem => problem.IsError) is { } error)
            throw new ArchiveException(error);
    }

    /// <inheritdoc cref="SharedBytes.ForgetWork"/>
    public void ForgetWork()
    {
        Source?.ForgetWork();
        _branch.Base?.ForgetWork();
    }

    public void Dispose()
    {
        CloseWalk();
        _lease.Dispose();
    }

    private static bool LiesIn(EntryPath? path, EntryPath archive) =>
        path is not null && (path.Equals(archive) || LiesIn(path.Parent, archive));

    private void Read()
    {
        // What went wrong on the way matters only if it has kept the walk from its goal.
        Problem? obstacle = null;
        while (_branch.Next() is { } step && (step.Kind != StepKind.Leave || step.Entry!.Path.Count > _place.Depth))
        {
            if (step.Problem is not { } problem)
                continue;
            if (_branch.Goal is null)
                obstacle ??= problem.IsError ? problem : null;
            else if (problem.EndsWalk || LiesIn(problem.Path, _branch.Goal.Entry.Path) || IsArchive)
                _problems.Add(problem);
        }

        Problem? fault = _branch.Goal is null ? obstacle : _branch.GoalContent?.Fault;
        if (fault is not null && !Problems.Contains(fault))
            _problems.Add(fault);
        Scope scope = _branch.Scope;
        if (scope.Timeout is { } timeout)
            throw new ArchiveException(timeout);

        scope.StopClock();
        Content? source = _hasHandles ? _archive!.Container!.Source : null;
        if (source is not null && (source.Bytes.CanSeek || Access.TryReplay(source)))
            Source = new SharedBytes(source);
        else
            CloseWalk();
    }

    /// <summary>From here on, the one pass over the archive notes checkpoints.</summary>
    private void Keep(Archive archive)
    {
        IsArchive = true;
        if (archive.Container is not { } container || !Access.TryPrepareView(container.Source))
            return;
        _archive = archive;
        archive.IsKept = true;
    }

    private void Add(EntryCursor cursor)
    {
        ArchiveEntry listed = cursor.Entry;
        if (_isFull)
            return;
        _isFull = !_lease.TryResize(_lease.Size + BytesPerEntry + (2L * sizeof(char) * listed.Name.Length));
        if (_isFull)
        {
            string message = $"The buffer has room to list only {_entries.Count} entries. Raise MaxBuffer.";
            _problems.Add(new Problem(ProblemCode.LimitExceeded, message, listed.Path.Parent!));
            return;
        }

        string name = EntryNames.Normalize(listed.Name);
        if (!_byName.TryGetValue(name, out List<Child>? namesakes))
            _byName.Add(name, namesakes = new(1));
        var item = new ViewEntry(_tree, new Place(_place, name, namesakes.Count), listed);
        EntryHandle? handle = _archive is not null && listed.HasContent ? cursor.GetHandle() : null;
        namesakes.Add(new Child(item, handle, _archive?.Index ?? -1));
        _entries.Add(item.Entry);
        _hasHandles |= handle is not null;
    }

    private void CloseWalk()
    {
        Source?.Close();
        _archive?.IsKept = false;
        _archive?.Dispose();
        _archive = null;
        _branch.Dispose();
    }

    /// <param name="Item">An entry.</param>
    /// <param name="Handle">Opens it over <see cref="Source"/>, as long as this listing is open.</param>
    /// <param name="Index">Which entry of its container it is.</param>
    internal sealed record Child(ViewEntry Item, EntryHandle? Handle, long Index);
}
