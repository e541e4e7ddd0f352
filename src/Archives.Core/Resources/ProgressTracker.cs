namespace Archives.Resources;

/// <summary>Gathers progress over all the inputs of one call, and limits how often the caller hears of it.</summary>
internal sealed class ProgressTracker(IProgress<ArchiveProgress> listener, EntryPath path)
{
    private const int IntervalMilliseconds = 100;

    private EntryPath _path = path;
    private long _input;
    private long _entries;
    private long _due;

    public long? TotalBytes { get; set; }

    public bool IsDue => Environment.TickCount64 >= _due;

    /// <summary>A tracker for a source, if anyone listens to it.</summary>
    public static ProgressTracker? For(ArchiveSource source) =>
        source.Progress is { } listener ? new(listener, new EntryPath(null, source.Name)) : null;

    public void AddInput(long bytes) => Interlocked.Add(ref _input, bytes);

    public void AddEntry(EntryPath entry) => (_path, _entries) = (entry, _entries + 1);

    public void Report()
    {
        _due = Environment.TickCount64 + IntervalMilliseconds;
        listener.Report(new ArchiveProgress(Volatile.Read(ref _input), TotalBytes, _entries, _path));
    }
}
