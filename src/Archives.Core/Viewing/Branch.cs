using Archives.Pipeline;
using Archives.Walking;

namespace Archives.Viewing;

/// <summary>
/// A walk with a scope of its own, to one place of a view. It starts at the nearest entry on the way that has a handle,
/// or else at the input, and skips everything off the way.
/// </summary>
internal sealed class Branch : IDisposable
{
    private readonly ViewTree _tree;
    private readonly Place _goal;
    private readonly IEnumerator<Step> _steps;
    private readonly WalkSummary _summary = new();
    private Place _reached;
    private int _repeats;
    private EntryCursor? _find;

    public Branch(ViewTree tree, Place goal)
    {
        _tree = tree;
        _goal = goal;
        _reached = goal;
        Scope = tree.NewScope();
        _steps = Steps().GetEnumerator();
    }

    public Scope Scope { get; }

    /// <summary>Hears of each entry that lies directly in the goal. Without it, the goal is read as a file.</summary>
    public Action<EntryCursor>? OnChild { get; init; }

    /// <summary>Hears of the goal as an archive, before its entries.</summary>
    public Action<Archive>? OnEnter { get; init; }

    /// <summary>The listing in which the walk has started, if any. It stays open as long as this does.</summary>
    public Listing? Base { get; private set; }

    /// <summary>The goal, once the walk has come to it.</summary>
    public EntryCursor? Goal { get; private set; }

    /// <summary>The content of a goal that is listed, by which its fault is known.</summary>
    public Content? GoalContent { get; private set; }

    /// <returns>The next step, or null once the walk has passed the goal.</returns>
    public Step? Next() => _steps.MoveNext() ? _steps.Current : default(Step?);

    public void Dispose()
    {
        _steps.Dispose();
        if (Base is { } listing)
            _tree.Release(listing);
        Base = null;
    }

    private IEnumerable<Step> Steps()
    {
        Listing.Child? start = FindStart();
        Base?.ForgetWork();
        using Input input = (Base?.Source ?? _tree.Source).OpenIn(Scope, _tree.Root.Entry.Info);
        Scope.Ledger.Work.InputLength = () => _tree.Root.Entry.Size!.Value;
        Content source = input.Cursor.Content;
        Layer? layer = Base is null ? null : new Layer(Base.Format!, source, null);
        EntryCursor? cursor = null;
        try
        {
            cursor = start is null ? input.Cursor : OpenByHandle(start, layer!);
            foreach (Step step in WalkFrom(cursor, layer?.Files ?? Shelf.BesideInput(source)).WithinTimeOf(input))
            {
                if (step.Problem is null || input.TryReport(step.Problem))
                    yield return step;
            }
        }
        finally
        {
            if (layer is not null)
                cursor?.Close();
            layer?.Dispose();
        }
    }

    /// <summary>Moves <see cref="_reached"/> up from the goal to where the walk starts.</summary>
    /// <returns>The entry there, or null for the input.</returns>
    private Listing.Child? FindStart()
    {
        for (; _reached.Parent is not null; _reached = _reached.Parent)
        {
            Listing listing = _tree.Acquire(_reached.Parent);
            if (listing.Source is not null
                && listing.Find(_reached.Name, _reached.Repeat) is { Handle: not null } child)
            {
                Base = listing;
                return child;
            }

            _tree.Release(listing);
        }

        return null;
    }

    private static EntryCursor OpenByHandle(Listing.Child child, Layer layer)
    {
        ArchiveEntry entry = child.Item.Entry;
        Content content = Content.Open(
            layer, entry.Path, own => child.Handle!.Open(own.Source.Bytes, own.Context), child.Index, entry.Size);
        content.GetHandle = () => child.Handle;
        return new EntryCursor(entry.Parent, entry.Path, entry.Info, content);
    }

    private IEnumerable<Step> WalkFrom(EntryCursor start, Shelf beside)
    {
        var descent = new Descent(_tree.Setup, Scope, new Selection(null, null, Choose, _summary))
        {
            SearchesCarriers = Scope.Options.SearchCarriers,
            OnEnter = Enter,
        };
        foreach (Step step in descent.WalkAmong(start, Arrive(start), beside))
            yield return step;
    }

    private EntryChoice Choose(ArchiveEntry entry)
    {
        var cursor = (EntryCursor)entry.Opener;
        int depth = entry.Path.Count;
        if (depth <= _reached.Depth)
            return EntryChoice.Stop;
        if (Goal is not null)
            return ChooseChild(cursor);

        Place next = _goal.At(depth);
        if (EntryNames.Normalize(entry.Name) != next.Name || _repeats++ < next.Repeat)
            return EntryChoice.Skip;
        _reached = next;
        _repeats = 0;
        return Arrive(cursor);
    }

    /// <summary>A find is a child only if it can be opened, as in any walk.</summary>
    private EntryChoice ChooseChild(EntryCursor child)
    {
        _find = child.OpenedContent is { IsFind: true } ? child : null;
        if (_find is not null)
            return EntryChoice.Descend;
        OnChild!(child);
        return EntryChoice.Skip;
    }

    private void Enter(Archive archive)
    {
        int depth = archive.Entry.Path.Count;
        if (depth == _goal.Depth)
        {
            OnEnter!(archive);
        }
        else if (depth > _goal.Depth)
        {
            OnChild!(_find!);
            archive.Entry.IsSkipped = true;
        }
    }

    /// <summary>What is entered is made to seek, so that it is read in one way however it was reached.</summary>
    private EntryChoice Arrive(EntryCursor cursor)
    {
        Goal = _reached.Depth == _goal.Depth ? cursor : null;
        if (!cursor.Entry.HasContent || (Goal is not null && OnChild is null))
            return EntryChoice.ReadAsFile;
        Access.TryGain(cursor.Content, mayReplay: true);
        GoalContent = Goal?.Content;
        return EntryChoice.Descend;
    }
}
