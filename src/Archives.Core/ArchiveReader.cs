using Archives.Pipeline;
using Archives.Walking;

namespace Archives;

/// <summary>
/// The entries of one archive, extras included. An archive inside it is just a file. One thread at a time may use it.
/// </summary>
public sealed class ArchiveReader : IDisposable
{
    private readonly Input _input;
    private readonly IEnumerator<Step> _steps;
    private readonly EntryFilter? _filter;
    private readonly ProblemLog _problems;
    private bool _disposed;

    internal ArchiveReader(Identifier identifier, EntryFilter? filter, Input input, JoinedVolumes? joined)
    {
        _input = input;
        _filter = filter;
        _problems = new ProblemLog { History = input.Scope.History };
        _steps = Steps(identifier, joined?.Cursor ?? input.Cursor, joined).WithinTimeOf(input).GetEnumerator();
    }

    /// <summary>
    /// The problems so far, warnings included, up to the first 10,000. One in an entry appears when the reader moves
    /// past it.
    /// </summary>
    public IReadOnlyList<Problem> Problems => _problems.Listed;

    /// <summary>
    /// Moves to the next entry, past any damage that can be passed. The last entry's content is gone from then on.
    /// </summary>
    /// <returns>The entry, or null at the end.</returns>
    /// <exception cref="ArchiveException">
    /// Thrown once, after the last entry, if there was an error that no entry's stream has thrown. So a loop that ends
    /// without any exception has missed nothing.
    /// </exception>
    public ArchiveEntry? Next()
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        _input.Scope.ThrowIfCallerInterrupted();
        while (!_input.Scope.Ledger.Work.IsSpent && _steps.MoveNext())
        {
            if (_steps.Current.Entry is { } entry)
            {
                _input.Scope.Progress?.AddEntry(entry.Path);
                if (_filter is null || (_filter.Includes(entry.Path, null) && !_filter.Excludes(entry.Path, null)))
                    return entry;
            }
            else if (_input.TryReport(_steps.Current.Problem!))
            {
                _problems.Add(_steps.Current.Problem!);
            }
        }

        _input.Scope.ThrowIfCallerInterrupted();
        _problems.ThrowFirstUnreportedError();
        return null;
    }

    /// <summary>
    /// <see cref="Next"/> for an input from <see cref="ArchiveEngine.IdentifyAsync"/>; for any other it completes at
    /// once. Cancelling one call cancels the input.
    /// </summary>
    public async ValueTask<ArchiveEntry?> NextAsync(CancellationToken cancellationToken = default)
    {
        cancellationToken.ThrowIfCancellationRequested();
        return _input.Scope.Pump is { } pump
            ? await pump.RunAsync(Next, cancellationToken).ConfigureAwait(false)
            : Next();
    }

    /// <summary>Releases the decoders. The current entry's content is gone from then on.</summary>
    public void Dispose()
    {
        _disposed = true;
        _steps.Dispose();
    }

    private static IEnumerable<Step> Steps(Identifier identifier, EntryCursor input, JoinedVolumes? joined)
    {
        Content content = input.Content;
        using (Archive archive = Archive.Open(identifier, input)!)
        {
            foreach (Step step in archive.Steps())
                yield return step;
        }

        if (identifier.IdentifyByEnd(content) is { } format)
            yield return Access.OutOfReach(content, format);
        foreach (Problem fault in joined?.Faults() ?? [])
            yield return fault;
    }
}
