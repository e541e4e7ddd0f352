namespace Archives.Pipeline;

/// <summary>
/// The files of a container, wherever its reader stands. The first question costs one more pass over its entries.
/// </summary>
internal sealed class ArchiveShelf(Layer layer) : Shelf
{
    private const int BytesPerFile = 256;
    private const string Purpose = "Looking for another entry";

    private Dictionary<string, Sibling>? _files;

    // It stays open, since the handles are its reader's.
    private Pass? _listing;

    /// <summary>Of several files that have the name, it is the first.</summary>
    public override Sibling? Find(string name) => (_files ??= List()).GetValueOrDefault(EntryNames.Normalize(name));

    public override void Dispose()
    {
        _listing?.Dispose();
        base.Dispose();
    }

    private static long SizeOf(EntryInfo info) => Math.Clamp(info.Size ?? 0, 0, long.MaxValue / 4);

    private Dictionary<string, Sibling> List()
    {
        Dictionary<string, Sibling> files = [];
        if (!Access.TryPrepareView(layer.Source))
            return files;

        _listing = new Pass(layer, startsOver: true);
        try
        {
            MemoryLease lease = layer.Context.LeaseMemory();
            foreach ((long index, EntryInfo info) in _listing.Entries())
            {
                layer.Context.Charge(Replay.WorkPerEntry + (layer.Source.Bytes.CanSeek ? 0 : SizeOf(info)), Purpose);
                if (info.Kind != EntryKind.File)
                    continue;
                if (!lease.TryResize(lease.Size + BytesPerFile + (sizeof(char) * info.Name.Length)))
                {
                    const string Message = "The archive has too many files to look for one by its name. "
                        + "Raise MaxBuffer (--max-buffer).";
                    throw new ArchiveException(ProblemCode.LimitExceeded, Message);
                }

                files.TryAdd(EntryNames.Normalize(info.Name), Describe(index, info, _listing.GetHandle()));
            }
        }
        catch (Exception failure)
        {
            // Damage is for the container's own reader to report, when that comes to it.
            Problem problem = layer.Explain(failure, layer.Source.Path);
            Limit = problem.Code == ProblemCode.LimitExceeded ? problem : null;
        }

        return files;
    }

    private Sibling Describe(long index, EntryInfo info, EntryHandle? handle)
    {
        string name = info.Name;
        long? size = info.Size;
        return new Sibling(name, size, Open) { Index = index };

        Content Open(Scope scope)
        {
            var path = new EntryPath(layer.Source.Path, name);
            Content content = Content.Open(layer, path, _ => OpenEntry(index, handle), index, size);
            content.GetHandle = () => handle;
            return content;
        }
    }

    private Pass OpenEntry(long index, EntryHandle? handle)
    {
        var pass = new Pass(layer, startsOver: handle is null);
        try
        {
            if (handle is null)
                pass.OpenEntry(index, passed => layer.Context.Charge(Replay.WorkPerEntry + SizeOf(passed), Purpose));
            else
                pass.Open(handle);
            return pass;
        }
        catch
        {
            pass.Dispose();
            throw;
        }
    }
}
