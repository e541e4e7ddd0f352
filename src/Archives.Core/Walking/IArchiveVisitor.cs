namespace Archives;

/// <summary>
/// Receives a walk. Calls come one at a time and in archive order, except for the visits of a parallel walk. An
/// exception from any of them ends the walk and reaches its caller unchanged. After a stop, nothing more is called.
/// </summary>
public interface IArchiveVisitor
{
    /// <summary>
    /// Gets every entry that is not entered as an archive. Read as much of <paramref name="content"/> as you like
    /// before you return; it is empty for folders and links. On damage it just ends, and <see cref="OnProblem"/>
    /// follows.
    /// </summary>
    WalkAction Visit(ArchiveEntry entry, Stream content);

    /// <summary>
    /// Decides on the input and on each entry before any of its content is decoded. By default it descends.
    /// </summary>
    EntryChoice Choose(ArchiveEntry entry) => EntryChoice.Descend;

    /// <summary>
    /// The input or an entry has a format. Its entries follow, unless you answer <see cref="WalkAction.Skip"/>.
    /// </summary>
    WalkAction EnterArchive(ArchiveEntry archive) => WalkAction.Continue;

    /// <summary>The entries of an archive have ended, however that came about.</summary>
    WalkAction LeaveArchive(ArchiveEntry archive) => WalkAction.Continue;

    /// <summary>
    /// Hears of a problem, after the content that could be read in spite of it. The summary has it too.
    /// </summary>
    WalkAction OnProblem(Problem problem) => WalkAction.Continue;
}

/// <summary>
/// <see cref="IArchiveVisitor"/> for
/// <see cref="ArchiveEngine.WalkAsync(ArchiveSource, IAsyncArchiveVisitor, CancellationToken)"/>, under the same rules.
/// </summary>
public interface IAsyncArchiveVisitor
{
    /// <inheritdoc cref="IArchiveVisitor.Visit"/>
    ValueTask<WalkAction> VisitAsync(ArchiveEntry entry, Stream content, CancellationToken cancellationToken);

    /// <inheritdoc cref="IArchiveVisitor.Choose"/>
    EntryChoice Choose(ArchiveEntry entry) => EntryChoice.Descend;

    /// <inheritdoc cref="IArchiveVisitor.EnterArchive"/>
    ValueTask<WalkAction> EnterArchiveAsync(ArchiveEntry archive, CancellationToken cancellationToken) =>
        new(WalkAction.Continue);

    /// <inheritdoc cref="IArchiveVisitor.LeaveArchive"/>
    ValueTask<WalkAction> LeaveArchiveAsync(ArchiveEntry archive, CancellationToken cancellationToken) =>
        new(WalkAction.Continue);

    /// <inheritdoc cref="IArchiveVisitor.OnProblem"/>
    ValueTask<WalkAction> OnProblemAsync(Problem problem, CancellationToken cancellationToken) =>
        new(WalkAction.Continue);
}

/// <summary>What a walk does after a call to its visitor.</summary>
public enum WalkAction
{
    /// <summary>It goes on.</summary>
    Continue,

    /// <summary>It ends, and is not complete.</summary>
    Stop,

    /// <summary>
    /// From <see cref="IArchiveVisitor.EnterArchive"/>: it leaves that archive at once, and can still be complete. From
    /// any other call it means <see cref="Continue"/>.
    /// </summary>
    Skip,
}

/// <summary>What a walk does with an entry.</summary>
public enum EntryChoice
{
    /// <summary>Enters it if it has a format, and otherwise visits it.</summary>
    Descend,

    /// <summary>Visits it without identifying it.</summary>
    ReadAsFile,

    /// <summary>
    /// Passes it over, undecoded where the format allows. That is no problem, and the walk can still be complete.
    /// </summary>
    Skip,

    /// <summary>Ends the walk, which is not complete.</summary>
    Stop,
}
