using Archives.Pipeline;

namespace Archives.Viewing;

/// <summary>
/// The input of a view, and the listings that were used last. Each call has a scope of its own, so calls run side by
/// side. They share the buffer, and take turns only at the bytes under them.
/// </summary>
internal sealed class ViewTree : IDisposable
{
    private const int MostListings = 32;

    private readonly Input _input;
    private readonly ArchiveOptions _options;

    // It ends with the one that was used last. It is also the lock for the slots and the flag.
    private readonly List<Slot> _slots = [];
    private bool _isDisposed;

    /// <param name="setup">The engine's setup.</param>
    /// <param name="input">An input that seeks, which this then owns.</param>
    public ViewTree(Setup setup, Input input)
    {
        Setup = setup;
        _input = input;
        _options = setup.Options with { Threads = 1 };
        Source = new SharedBytes(input.Cursor.Content);
        EntryInfo info = input.Cursor.Entry.Info with { Size = input.Cursor.Content.Bytes.Length };
        Root = new ViewEntry(this, Place.Input, new ArchiveEntry(null, input.Path, info));
    }

    public Setup Setup { get; }

    public SharedBytes Source { get; }

    public ViewEntry Root { get; }

    private BufferAccount Buffer => _input.Scope.Ledger.Buffer;

    public Scope NewScope() => new(_options, Setup.Workers, _input.Scope.CallersToken)
    {
        Logger = _input.Scope.Logger,
        Ledger = new Ledger(_options, Buffer),
    };

    /// <summary>The entries in a place. They can be read after the listing has been closed.</summary>
    public Listing List(Place place)
    {
        Listing listing = Acquire(place);
        Release(listing);
        return listing;
    }

    /// <inheritdoc cref="ArchiveEntry.Open"/>
    public Stream Open(ViewEntry item, bool seeks)
    {
        ThrowIfDisposed();
        if (!item.Entry.HasContent)
            return new MemoryStream([], writable: false);
        var branch = new Branch(this, item.Place);
        try
        {
            EntryCursor cursor = Reach(branch, item.Entry.Path);
            cursor.EndsQuietly = false;
            var content = (EntryStream?)(seeks ? cursor.OpenSeekable() : cursor.Open())
                ?? throw new ArchiveException(new Problem(
                    ProblemCode.LimitExceeded, "The buffer has no room for it. Raise MaxBuffer.", item.Entry.Path));
            content.Own(branch);
            return content;
        }
        catch
        {
            branch.Dispose();
            throw;
        }
    }

    /// <summary>The listing of a place, which stays open until it is released.</summary>
    public Listing Acquire(Place place)
    {
        Slot slot;
        lock (_slots)
        {
            ThrowIfDisposed();
            slot = _slots.FindLast(known => known.Place == place) ?? new Slot(place);
            _slots.Remove(slot);
            _slots.Add(slot);
            slot.Users++;
        }

        try
        {
            lock (slot)
                return slot.Listing ??= new Listing(this, place);
        }
        catch
        {
            Release(slot);
            throw;
        }
    }

    public void Release(Listing listing)
    {
        Slot slot;
        lock (_slots)
            slot = _slots.FindLast(known => known.Listing == listing)!;
        Release(slot);
    }

    /// <summary>A listing that a stream still uses is closed with that stream.</summary>
    public void Dispose()
    {
        lock (_slots)
        {
            if (_isDisposed)
                return;
            _isDisposed = true;
        }

        Source.Close();
        CloseSurplus(keep: null);
        _input.Dispose();
    }

    private static EntryCursor Reach(Branch branch, EntryPath path)
    {
        Problem? obstacle = null;
        while (branch.Next() is { } step)
        {
            if (step.Cursor is { } cursor && cursor == branch.Goal)
                return cursor;
            obstacle ??= step.Problem is { IsError: true } ? step.Problem : null;
        }

        const string Message = "The entry was not found again: the input changed while it was read.";
        throw new ArchiveException(branch.Scope.Timeout ?? obstacle ?? new(ProblemCode.Corrupt, Message, path));
    }

    private void Release(Slot slot)
    {
        lock (_slots)
            slot.Users--;
        CloseSurplus(keep: slot);
    }

    /// <summary>Closing a listing releases the one around it, so that is done outside the lock.</summary>
    private void CloseSurplus(Slot? keep)
    {
        while (TakeSurplus(keep) is { } surplus)
            surplus.Listing?.Dispose();
    }

    /// <summary>The input's own listing may have taken a long pass, so it stays.</summary>
    private Slot? TakeSurplus(Slot? keep)
    {
        lock (_slots)
        {
            bool isCrowded = _slots.Count > MostListings || Buffer.LeftToHold < _options.MaxBuffer / 2;
            if (!isCrowded && !_isDisposed)
                return null;
            Slot? oldest = _slots.Find(slot =>
                slot.Users == 0 && (_isDisposed || (slot != keep && slot != _slots[^1] && slot.Place.Depth > 1)));
            if (oldest is not null)
                _slots.Remove(oldest);
            return oldest;
        }
    }

    private void ThrowIfDisposed()
    {
        if (_isDisposed)
            throw new ObjectDisposedException(null, "The view has been disposed.");
    }

    private sealed class Slot(Place place)
    {
        public Place Place => place;

        public Listing? Listing { get; set; }

        public int Users { get; set; }
    }
}
