namespace Archives.Formats.Containers.Cab;

/// <summary>Goes through the folders of a cabinet and of those that follow it in its set.</summary>
/// <param name="source">The cabinet at which reading starts.</param>
/// <param name="openNext">Gives the next cabinet, of which the last one has stated a name, or throws why not.</param>
/// <param name="context">The context.</param>
internal sealed class CabinetSet(PeekStream source, Func<string, PeekStream> openNext, FormatContext context)
    : IDisposable
{
    private readonly List<Cabinet> _cabinets = [new Cabinet(source, context)];
    private int _nextFolder;

    /// <summary>The cabinets that have been reached.</summary>
    public IReadOnlyList<Cabinet> Cabinets => _cabinets;

    /// <summary>Why the set's next cabinet is out of reach, if it is.</summary>
    public ArchiveException? MissingNext { get; private set; }

    /// <summary>That the set starts before the cabinet which was opened, if it does.</summary>
    public ArchiveException? MissingPrevious => _cabinets[0].Header.PreviousName is { } name
        ? Damage.Truncated($"This cabinet continues {name}. Read the set from its first cabinet.")
        : null;

    private Cabinet Current => _cabinets[^1];

    /// <summary>The next folder, with its parts and files from all the cabinets that it spans.</summary>
    public Folder? NextFolder()
    {
        while (_nextFolder >= Current.Header.FolderCount)
        {
            if (!TryOpenNext())
                return null;
        }

        var folder = new Folder();
        if (_nextFolder == 0 && Current.StartsEarlier)
            folder.MissingStart = MissingPrevious ?? Damage.Corrupt("No cabinet starts the folder of a file.");
        folder.Add(Current.Measure(_nextFolder), Current.FilesOf(_nextFolder));
        _nextFolder++;

        while (_nextFolder == Current.Header.FolderCount && Current.EndsLater)
        {
            if (!TryOpenNext() || !Current.StartsEarlier || Current.Header.FolderCount == 0)
            {
                folder.MissingEnd = MissingNext ?? Damage.Corrupt("No cabinet continues the last folder of another.");
                break;
            }

            // A file that crosses into a cabinet is listed there again.
            folder.Add(Current.Measure(0), Current.FilesOf(0).Where(static file => !file.StartsEarlier));
            _nextFolder = 1;
        }

        return folder;
    }

    public void Dispose() => _cabinets.ForEach(static cabinet => cabinet.Dispose());

    private bool TryOpenNext()
    {
        if (MissingNext is not null || Current.Header.NextName is not { } name)
            return false;
        try
        {
            _cabinets.Add(OpenNext(name));
            _nextFolder = 0;
        }
        catch (ArchiveException problem)
        {
            MissingNext = Damage.Prefixed($"The set goes on in {name}.", problem.Problem);
        }

        return MissingNext is null;
    }

    private Cabinet OpenNext(string name)
    {
        PeekStream volume = openNext(name);
        var header = new CabinetHeader(volume.Peek(CabinetHeader.LargestSize), context);
        return header.SetId == Current.Header.SetId && header.Index == Current.Header.Index + 1
            ? new Cabinet(volume, context)
            : throw Damage.Corrupt("The next file belongs to another set, or to another place in this one.");
    }
}
