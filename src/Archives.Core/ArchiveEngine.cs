using System.Runtime.CompilerServices;
using Archives.Pipeline;
using Archives.Walking;

namespace Archives;

/// <summary>
/// Identifies, opens and walks. It is immutable, and one serves any number of threads. <c>ArchiveEngine.Create()</c>,
/// from Archives.Formats, makes one with the built-in formats.
/// </summary>
/// <remarks>
/// Bad input becomes a <see cref="Problem"/>. Cancellation, and exceptions from the caller's own stream, visitor or
/// callbacks, pass through unchanged; so does the exception for a path that cannot be opened. The asynchronous methods
/// read the source only asynchronously, and run the parsers on a thread of their own.
/// </remarks>
public sealed partial class ArchiveEngine
{
    private readonly Setup _setup;
    private readonly EntryFilter? _filter;

    /// <summary>Makes an engine for the given formats. Among equally sure probes, the one listed first wins.</summary>
    public ArchiveEngine(IEnumerable<IFormat> formats, ArchiveOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(formats);
        IFormat[] listed = [.. formats];
        if (listed.Length == 0)
        {
            throw new ArgumentException(
                "An engine without formats would take every archive for a plain file. Make one with "
                + "BuiltInFormats.Create(); for dependency injection, call AddArchives().",
                nameof(formats));
        }

        if (Array.Exists(listed, format => format is ICompressionFormat == format is IContainerFormat))
            throw new ArgumentException("A format must be either a compression or a container.", nameof(formats));

        options ??= new ArchiveOptions();
        ArgumentOutOfRangeException.ThrowIfNegative(options.MaxDepth);
        ArgumentOutOfRangeException.ThrowIfNegative(options.MaxCompressions);
        ArgumentOutOfRangeException.ThrowIfNegative(options.MaxBytes ?? 0, "options.MaxBytes");
        ArgumentOutOfRangeException.ThrowIfNegative(options.MaxEntries);
        ArgumentOutOfRangeException.ThrowIfNegative(options.MaxBuffer);
        ArgumentOutOfRangeException.ThrowIfNegative(options.MaxMetadata);
        ArgumentOutOfRangeException.ThrowIfNegative(options.MaxWindow);
        ArgumentOutOfRangeException.ThrowIfLessThan(options.MaxTime ?? default, TimeSpan.Zero, "options.MaxTime");
        ArgumentOutOfRangeException.ThrowIfLessThan(options.Threads, 1);

        Options = options with { Passwords = Copy(options.Passwords), Include = Copy(options.Include), Exclude = Copy(options.Exclude) };
        _setup = new Setup(Array.ConvertAll(listed, format => format.Among(listed.AsReadOnly())), Options);
        _filter = options.Include.Count + options.Exclude.Count > 0 ? new EntryFilter(options) : null;

        static IReadOnlyList<string> Copy(IReadOnlyList<string> list) => [.. list];
    }

    /// <summary>The options that the engine was made with.</summary>
    public ArchiveOptions Options { get; }

    /// <summary>Tells what a file or stream is by its bytes. Having no format is an answer, not an exception.</summary>
    /// <param name="source">A file or a stream.</param>
    /// <param name="cancellationToken">Also cancels everything that is read through the result.</param>
    public ArchiveInput Identify(ArchiveSource source, CancellationToken cancellationToken = default) =>
        Identify(source, null, cancellationToken);

    /// <summary>Tells what a stream is by its bytes, under a name.</summary>
    /// <param name="stream">It is read from where it stands, need not seek, and is never closed.</param>
    /// <param name="name">The first name of every path.</param>
    /// <param name="cancellationToken">Also cancels everything that is read through the result.</param>
    public ArchiveInput Identify(Stream stream, string? name, CancellationToken cancellationToken = default) =>
        Identify(new ArchiveSource(stream, name), cancellationToken);

    /// <summary>
    /// Identifies asynchronously. Go on with <see cref="ArchiveReader.NextAsync"/> and the streams' <c>ReadAsync</c>.
    /// </summary>
    /// <inheritdoc cref="Identify(ArchiveSource, CancellationToken)"/>
    public Task<ArchiveInput> IdentifyAsync(ArchiveSource source, CancellationToken cancellationToken = default) =>
        Pump.OpenAsync(pump => Identify(source, pump, pump.CancellationToken), cancellationToken);

    /// <summary>
    /// Walks everything in a file, folder or stream, at any depth. Content with no format is one file.
    /// </summary>
    public WalkSummary Walk(
        ArchiveSource source, IArchiveVisitor visitor, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(source);
        ArgumentNullException.ThrowIfNull(visitor);
        var walker = NewWalker(source, visitor.Choose, null, cancellationToken);
        _setup.Workers.BeginWalk();
        try
        {
            foreach (Step step in walker.Steps())
            {
                if (!walker.Obey(step, step.Tell(visitor)))
                    break;
            }
        }
        finally
        {
            _setup.Workers.EndWalk();
        }

        return walker.Summary;
    }

    /// <summary>Walks everything, and calls <paramref name="visit"/> with each file and extra.</summary>
    public WalkSummary Walk(
        ArchiveSource source, Action<ArchiveEntry, Stream> visit, CancellationToken cancellationToken = default) =>
        Walk(source, new FileVisitor(visit ?? throw new ArgumentNullException(nameof(visit))), cancellationToken);

    /// <summary>
    /// Walks everything, and blocks on each call of <paramref name="visit"/> until its task ends. Without this overload
    /// an <c>async</c> lambda would be left behind at its first <c>await</c>. Prefer <c>WalkAsync</c>, which does not
    /// block.
    /// </summary>
    public WalkSummary Walk(
        ArchiveSource source, Func<ArchiveEntry, Stream, Task> visit, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(visit);
        return Walk(source, new FileVisitor((entry, content) => WaitFor(visit, entry, content)), cancellationToken);
    }

    /// <inheritdoc cref="Walk(ArchiveSource, IArchiveVisitor, CancellationToken)"/>
    public async Task<WalkSummary> WalkAsync(
        ArchiveSource source, IAsyncArchiveVisitor visitor, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(source);
        ArgumentNullException.ThrowIfNull(visitor);
        using var pump = new Pump(cancellationToken);
        var walker = NewWalker(source, visitor.Choose, pump, pump.CancellationToken);
        await foreach (Step step in pump.Enumerate(walker.Steps()).ConfigureAwait(false))
        {
            WalkAction action = await Tell(step).ConfigureAwait(false);
            if (!walker.Obey(step, action))
                break;
        }

        return walker.Summary;

        ValueTask<WalkAction> Tell(Step step) => step.Kind switch
        {
            StepKind.Entry => visitor.VisitAsync(step.Entry!, step.Entry!.Open(), cancellationToken),
            StepKind.Enter => visitor.EnterArchiveAsync(step.Entry!, cancellationToken),
            StepKind.Leave => visitor.LeaveArchiveAsync(step.Entry!, cancellationToken),
            _ => visitor.OnProblemAsync(step.Problem!, cancellationToken),
        };
    }

    /// <inheritdoc cref="Walk(ArchiveSource, Action{ArchiveEntry, Stream}, CancellationToken)"/>
    public Task<WalkSummary> WalkAsync(
        ArchiveSource source, Func<ArchiveEntry, Stream, Task> visit, CancellationToken cancellationToken = default) =>
        WalkAsync(
            source, new AsyncFileVisitor(visit ?? throw new ArgumentNullException(nameof(visit))), cancellationToken);

    /// <summary>
    /// Every nested file and extra, for a loop. Open each before asking for the next. Leaving the loop releases
    /// everything.
    /// </summary>
    /// <param name="source">A file, a folder or a stream.</param>
    /// <param name="onProblem">
    /// Hears of each problem. Without it, the first error is thrown as <see cref="ArchiveException"/> after the last
    /// file.
    /// </param>
    /// <param name="cancellationToken">Cancels the walk.</param>
    public IEnumerable<ArchiveEntry> EnumerateFiles(
        ArchiveSource source, Action<Problem>? onProblem = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(source);
        return Files(source, onProblem, null, cancellationToken);
    }

    /// <inheritdoc cref="EnumerateFiles"/>
    public async IAsyncEnumerable<ArchiveEntry> EnumerateFilesAsync(
        ArchiveSource source, Action<Problem>? onProblem = null,
        [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(source);
        using var pump = new Pump(cancellationToken);
        var guard = new LoopGuard();
        IEnumerable<ArchiveEntry> files = Files(source, onProblem, pump, pump.CancellationToken);
        await foreach (ArchiveEntry entry in pump.Enumerate(files).ConfigureAwait(false))
        {
            try
            {
                yield return guard.Lend(entry);
            }
            finally
            {
                guard.TakeBack();
            }
        }
    }

    /// <summary>The task must not resume on this thread's context, since this thread is blocked on it.</summary>
    private static void WaitFor(Func<ArchiveEntry, Stream, Task> visit, ArchiveEntry entry, Stream content)
    {
        SynchronizationContext? context = SynchronizationContext.Current;
        SynchronizationContext.SetSynchronizationContext(null);
        try
        {
            visit(entry, content).GetAwaiter().GetResult();
        }
        finally
        {
            SynchronizationContext.SetSynchronizationContext(context);
        }
    }

    private Walker NewWalker(
        ArchiveSource source, Func<ArchiveEntry, EntryChoice>? choose, Pump? pump, CancellationToken token) =>
        new(_setup, source, choose, pump, token) { Filter = _filter, HashesArchives = Options.HashArchives };

    private ArchiveInput Identify(ArchiveSource source, Pump? pump, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(source);
        Scope scope = _setup.NewScope(pump, ProgressTracker.For(source), cancellationToken);
        return new ArchiveInput(_setup.Identifier, _filter, Input.Open(source, scope));
    }

    private IEnumerable<ArchiveEntry> Files(
        ArchiveSource source, Action<Problem>? onProblem, Pump? pump, CancellationToken cancellationToken)
    {
        var walker = NewWalker(source, null, pump, cancellationToken);
        foreach (Step step in walker.Steps())
        {
            if (step is { Kind: StepKind.Entry, Entry.HasContent: true })
                yield return step.Entry;
            else if (step.Problem is { } problem)
                onProblem?.Invoke(problem);
        }

        if (onProblem is null)
            walker.Summary.Log.ThrowFirstUnreportedError();
    }

    private sealed class FileVisitor(Action<ArchiveEntry, Stream> visit) : IArchiveVisitor
    {
        public WalkAction Visit(ArchiveEntry entry, Stream content)
        {
            if (entry.HasContent)
                visit(entry, content);
            return WalkAction.Continue;
        }
    }

    private sealed class AsyncFileVisitor(Func<ArchiveEntry, Stream, Task> visit) : IAsyncArchiveVisitor
    {
        public async ValueTask<WalkAction> VisitAsync(
            ArchiveEntry entry, Stream content, CancellationToken cancellationToken)
        {
            if (entry.HasContent)
                await visit(entry, content).ConfigureAwait(false);
            return WalkAction.Continue;
        }
    }
}
