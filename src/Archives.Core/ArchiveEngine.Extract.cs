using Archives.Extraction;
using Archives.Pipeline;
using Archives.Walking;

namespace Archives;

public sealed partial class ArchiveEngine
{
    /// <summary>
    /// Writes the files, folders, links and extras of an archive under a folder, with their times, and their modes less
    /// the umask and set-id bits. Nothing is written outside the folder, or through any link in it. A file gets its
    /// name only once it is whole and its own checksum, if it has one, agrees. If a checksum over the whole archive
    /// fails later, each file that was written from it has a problem.
    /// </summary>
    /// <param name="source">A file or a stream.</param>
    /// <param name="destination">
    /// The folder, which is created if it is missing. Nothing else should change it meanwhile.
    /// </param>
    /// <param name="options">By default one level is written, and files that are there are kept.</param>
    /// <param name="cancellationToken">Cancels the extraction.</param>
    /// <returns>The summary, whose problems include every entry that was left out.</returns>
    /// <exception cref="IOException">
    /// The source could not be read, or the folder could not be created. The latter is an
    /// <see cref="ArchiveException"/> with <see cref="ProblemCode.Unwritable"/>. Any other failure of the destination
    /// costs one entry.
    /// </exception>
    public WalkSummary Extract(
        ArchiveSource source, string destination, ExtractOptions? options = null,
        CancellationToken cancellationToken = default) =>
        Extract(source, destination, options, null, cancellationToken);

    /// <inheritdoc cref="Extract(ArchiveSource, string, ExtractOptions, CancellationToken)"/>
    public Task<WalkSummary> ExtractAsync(
        ArchiveSource source, string destination, ExtractOptions? options = null,
        CancellationToken cancellationToken = default) =>
        Pump.RunOnceAsync(
            pump => Extract(source, destination, options, pump, pump.CancellationToken), cancellationToken);

    private WalkSummary Extract(
        ArchiveSource source, string destination, ExtractOptions? options, Pump? pump,
        CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(source);
        ArgumentException.ThrowIfNullOrEmpty(destination);
        options ??= new ExtractOptions();
        ArgumentOutOfRangeException.ThrowIfNegative(options.StripComponents);
        var walker = new Walker(_setup, source, Choose, pump, cancellationToken)
        {
            Filter = _filter,
            EntersFolders = false,
            SearchesCarriers = false,
        };
        var extractor = new Extractor(destination, options, () => walker.CurrentScope!, walker.Summary.Log.Add);
        foreach (Step step in walker.Steps())
        {
            extractor.Take(step);
            if (extractor.HasReachedLimit)
                break;
        }

        extractor.Finish();
        return walker.Summary;

        EntryChoice Choose(ArchiveEntry entry) => entry.Path.Count switch
        {
            1 => EntryChoice.Descend,
            2 when !options.Selects(entry.Name) => EntryChoice.Skip,
            _ => options.Recursive ? EntryChoice.Descend : EntryChoice.ReadAsFile,
        };
    }
}
