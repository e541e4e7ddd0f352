using Archives.Pipeline;

namespace Archives.Walking;

/// <summary>Finds one file or folder by its path: a walk that skips everything off the way.</summary>
internal sealed class Lookup
{
    private readonly Setup _setup;
    private readonly ArchiveSource _source;
    private readonly string _text;
    private readonly EntryPath _path;
    private readonly Pump? _pump;
    private readonly CancellationToken _token;
    private readonly long? _start;
    private Walker? _lastWalk;

    public Lookup(Setup setup, ArchiveSource source, string path, Pump? pump, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(source);
        _setup = setup;
        _text = path;
        _path = EntryPath.Parse(path);
        _source = source.IsPath && FolderTree.Holds(source.Name, _path[0])
            ? new ArchiveSource(_path[0]) { Progress = source.Progress }
            : source;
        _pump = pump;
        _token = cancellationToken;
        _start = source.Stream is { CanSeek: true } stream ? stream.Position : null;
    }

    private bool CanReadTwice => _source.Stream is null || _start is not null;

    private Route[] Routes => Route.For(_path, _source.Name, CanReadTwice);

    /// <inheritdoc cref="ArchiveEngine.OpenEntry"/>
    public EntryStream OpenFile()
    {
        foreach (Route route in Routes)
        {
            EntryStream? content = Find(route, out ArchiveEntry? link);
            if (link is not null && CanReadTwice)
                content = Find(Route.ToTargetOf(link), out _);
            if (content is not null)
                return content;
            if (link is not null)
                break;
        }

        _lastWalk!.Summary.Log.ThrowFirstUnreportedError();
        throw new FileNotFoundException($"{new EntryPath(null, _source.Name)} holds no file {_path}.", _text);
    }

    /// <inheritdoc cref="ArchiveEngine.ReadAllBytes"/>
    public byte[] ReadAllBytes(int maxBytes)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(maxBytes);
        using EntryStream content = OpenFile();
        using var bytes = new MemoryStream();
        Span<byte> buffer = new byte[Math.Min(maxBytes, 64 << 10) + 1];
        while (content.Read(buffer) is > 0 and int read)
        {
            if (read > maxBytes - bytes.Length)
            {
                string message = $"The file has more than {maxBytes} bytes. Raise {nameof(maxBytes)}.";
                throw new ArchiveException(new Problem(ProblemCode.LimitExceeded, message, content.Path));
            }

            bytes.Write(buffer[..read]);
        }

        return bytes.ToArray();
    }

    /// <inheritdoc cref="ArchiveEngine.ListFolder"/>
    public IReadOnlyList<ArchiveEntry> ListFolder()
    {
        // The source's name alone is a file, and no folder.
        FolderListing? listing = Routes.Take(_path.Count).Select(List).FirstOrDefault(listing => listing.Exists);
        _lastWalk!.Summary.Log.ThrowFirstUnreportedError();
        return listing?.Entries
            ?? throw new DirectoryNotFoundException($"{new EntryPath(null, _source.Name)} holds no folder {_path}.");
    }

    private FolderListing List(Route route)
    {
        var listing = new FolderListing(route.LastName);
        foreach (Step step in Follow(Choose))
        {
            if (step.Kind == StepKind.Enter && route.LastName.Length == 0 && route.EndsIn(step.Entry!.Path))
                listing.Exists = true;
        }

        return listing;

        EntryChoice Choose(ArchiveEntry entry)
        {
            if (entry.Path.Parent is { } archive && route.EndsIn(archive))
                listing.Consider(entry);
            return route.Choose(entry, atEnd: EntryChoice.Skip);
        }
    }

    /// <param name="route">The route.</param>
    /// <param name="link">The hard link at which the route ends, if it does.</param>
    private EntryStream? Find(Route route, out ArchiveEntry? link)
    {
        link = null;
        IEnumerator<Step>? steps = Follow(entry => route.Choose(entry, atEnd: EntryChoice.ReadAsFile)).GetEnumerator();
        try
        {
            while (link is null && steps.MoveNext())
            {
                if (steps.Current is not { Kind: StepKind.Entry, Entry: { } entry } || !route.EndsAt(entry.Path))
                    continue;
                link = entry is { Kind: EntryKind.Hardlink, LinkTarget: not null } ? entry : null;
                if (!entry.HasContent)
                    continue;
                steps.Current.Cursor!.EndsQuietly = false;
                var content = (EntryStream)entry.Open();
                content.Own(steps);
                steps = null;
                return content;
            }

            return null;
        }
        finally
        {
            steps?.Dispose();
        }
    }

    private IEnumerable<Step> Follow(Func<ArchiveEntry, EntryChoice> choose)
    {
        if (_lastWalk is not null)
            _source.Stream?.Position = _start!.Value;
        _lastWalk = new Walker(_setup, _source, choose, _pump, _token) { EntersFolders = false };
        return _lastWalk.Steps();
    }
}
