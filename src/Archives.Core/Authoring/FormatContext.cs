using System.Text;
using System.Text.Unicode;

namespace Archives.Authoring;

/// <summary>
/// What the engine offers one opened format. Use it from the calls that the engine makes, never from a
/// <see cref="Job"/>.
/// </summary>
public sealed class FormatContext
{
    private readonly Scope _scope;
    private HashSet<MemoryLease>? _leases;
    private bool _hasSkippedExtras;

    internal FormatContext(Scope scope, EntryPath path, string format, bool repeats = false)
    {
        _scope = scope;
        Path = path;
        Format = format;
        Repeats = repeats;
        Ledger = scope.Ledger;
    }

    /// <summary>The engine's options.</summary>
    public ArchiveOptions Options => _scope.Options;

    /// <summary>The name of the file that is being read.</summary>
    public string Name => Path.Name;

    /// <summary>Check it in every loop that can run long without reading the source.</summary>
    public CancellationToken CancellationToken => _scope.CancellationToken;

    /// <summary>How many threads may decode, the calling one included. With 1, do not work ahead.</summary>
    public int Threads => Repeats ? 1 : Options.Threads;

    /// <summary>
    /// The name and times that a compression stores for its content. Set it before the first byte is delivered; an
    /// empty name means none.
    /// </summary>
    public EntryInfo? StoredInfo { get; set; }

    /// <summary>
    /// Where in the source the current member of a compression starts. A decoder may run over the next member before
    /// it notices damage, so the engine then looks for whole members behind this position. Null if there are no
    /// members.
    /// </summary>
    public long? MemberStart { get; set; }

    /// <summary>
    /// Where in the source the volumes lie that the engine has joined for an <see cref="ISplitFormat"/>. It is empty if
    /// the source is one file.
    /// </summary>
    public IReadOnlyList<Extent> Volumes { get; internal init; } = [];

    internal EntryPath Path { get; }

    internal string Format { get; }

    /// <summary>Whether the content was decoded before, so that everything about it has been said.</summary>
    internal bool Repeats { get; }

    internal Ledger Ledger { get; init; }

    /// <summary>Answers <see cref="OpenSibling"/>.</summary>
    internal Func<string, Stream?>? Siblings { get; init; }

    /// <summary>Null until the format has announced something.</summary>
    internal Notices? Notices { get; private set; }

    internal bool StartsJobs { get; private set; }

    /// <summary>Reports a problem after which reading goes on.</summary>
    /// <param name="problem">The problem; it is not thrown.</param>
    /// <param name="entryName">The entry concerned, or null for the archive as a whole.</param>
    public void Report(ArchiveException problem, string? entryName = null)
    {
        ArgumentNullException.ThrowIfNull(problem);
        if (!Repeats)
            (Notices ??= new(Options.MaxMetadata)).Add(Locate(problem.Problem, PathOf(entryName)));
    }

    /// <summary>Reports a problem as a warning whatever its code, so that the walk still counts as complete.</summary>
    public void Warn(ArchiveException problem)
    {
        ArgumentNullException.ThrowIfNull(problem);
        Report(new ArchiveException(Locate(problem.Problem, Path).AsWarning()));
    }

    /// <summary>
    /// Delivers bytes that are no part of the content, such as a comment, as an extra: from a container before its next
    /// entry, from a compression after its content. The bytes are copied, and those waiting are held to the metadata
    /// limit.
    /// </summary>
    public void AddExtra(string name, ReadOnlySpan<byte> content)
    {
        if (Repeats || content.IsEmpty)
            return;
        name = EntryNames.Shorten(name);
        bool isAdded = (Notices ??= new(Options.MaxMetadata)).TryAddExtra(name, content);
        if (isAdded || _hasSkippedExtras)
            return;
        _hasSkippedExtras = true;
        string message = $"{name} was skipped, as later extras may be: together they pass {Options.MaxMetadata} bytes. "
            + "Raise MaxMetadata (--max-metadata).";
        Report(new ArchiveException(ProblemCode.LimitExceeded, message));
    }

    /// <summary>
    /// Decodes a name as UTF-8 if it is valid, else in the caller's encoding, else in <paramref name="fallback"/> (by
    /// default Latin-1).
    /// </summary>
    public string DecodeName(ReadOnlySpan<byte> name, Encoding? fallback = null)
    {
        if (!Utf8.IsValid(name))
            return (Options.NameEncoding ?? fallback ?? Encoding.Latin1).GetString(name);

        // Many letters of EUC-JP or GBK are also a two-byte letter of UTF-8. Where both readings fit letter for letter,
        // the caller's wins.
        string text = Encoding.UTF8.GetString(name);
        return Options.NameEncoding?.GetString(name) is { } other && other.Length == text.Length && name.SequenceEqual(Options.NameEncoding.GetBytes(other)) ? other : text;
    }

    /// <summary>
    /// The passwords to try for an entry, or with null for the archive as a whole. Never put one in a message.
    /// </summary>
    public IEnumerable<string> Passwords(string? entryName = null) => _scope.Passwords(PathOf(entryName));

    /// <summary>
    /// Tells of decoded bytes that the engine may never be given, such as those of skipped entries in a solid block.
    /// Over the whole input they are held to the same limit as delivered bytes, but counted apart from them.
    /// </summary>
    /// <returns>The problem to stop with, once the limit is passed.</returns>
    public ArchiveException? CountUndelivered(long bytes) =>
        Repeats ? null : Ledger.Work.ChargeUndelivered(bytes, "Getting at the entries");

    /// <summary>
    /// Charges work that yields no content, before it is done: parsing decoded metadata, clearing a model, deriving a
    /// key, or a trial. Over the whole input it is held to the same limit as delivered bytes.
    /// </summary>
    /// <param name="work">How many bytes could be decoded in the same time, at about two nanoseconds each.</param>
    /// <param name="purpose">The subject of the problem's sentence, such as "Deriving the entry's key".</param>
    /// <exception cref="ArchiveException">The work would pass the limit. It is not charged.</exception>
    public void Charge(long work, string purpose)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(work);
        if (Ledger.Work.ChargeSetUp(work, purpose) is { } refusal)
            throw refusal;
    }

    /// <summary>
    /// A lease on <see cref="ArchiveOptions.MaxBuffer"/>, for an index, a cache or other bytes that are kept.
    /// </summary>
    public MemoryLease LeaseMemory() => Lease(Ledger.Buffer);

    /// <summary>
    /// A lease on <see cref="ArchiveOptions.MaxWindow"/>, for a decoder's window or model. Resize it as the content
    /// fills the window, not to the size that a header states.
    /// </summary>
    public MemoryLease LeaseWindow() => Lease(Ledger.Windows);

    /// <summary>
    /// Opens a file beside this one, in its folder on disk or in its archive, such as an index that belongs to it. Make
    /// the name from <see cref="Name"/>. Never pass a name that the content states, such as that of a disk's parent.
    /// </summary>
    /// <param name="name">A name without folders, which agrees with this file's up to the first dot.</param>
    /// <returns>A stream to dispose, or null if there is no such file or it is out of reach.</returns>
    public Stream? OpenSibling(string name)
    {
        ArgumentNullException.ThrowIfNull(name);
        return Siblings?.Invoke(name);
    }

    /// <summary>
    /// Asks for memory to decode ahead in. The answer may depend on timing, so it must never change what is delivered.
    /// </summary>
    public bool TryReserve(long bytes) => Ledger.Buffer.TryReserveAhead(bytes);

    /// <summary>Gives back what <see cref="TryReserve"/> granted.</summary>
    public void Release(long bytes) => Ledger.Buffer.ReleaseAhead(bytes);

    /// <summary>
    /// Queues work for another thread. It must touch neither the source nor this context, so read its input first. Wait
    /// for it or cancel it before its buffers are returned.
    /// </summary>
    public Job Start(Action work)
    {
        ArgumentNullException.ThrowIfNull(work);
        StartsJobs = true;
        return _scope.Start(work);
    }

    internal Problem Locate(Problem problem, EntryPath path) =>
        ReferenceEquals(problem.Path, EntryPath.Unnamed) ? problem.At(path, Format) : problem;

    /// <summary>Ends the leases that the format has left, once it has been disposed.</summary>
    internal void Close()
    {
        HashSet<MemoryLease>? leases = _leases;
        _leases = null;
        if (leases is null)
            return;
        foreach (MemoryLease lease in leases)
            lease.Dispose();
    }

    private MemoryLease Lease(IMemoryAccount account)
    {
        var lease = new MemoryLease(account, ended => _leases?.Remove(ended));
        (_leases ??= []).Add(lease);
        return lease;
    }

    private EntryPath PathOf(string? entryName) =>
        entryName is null ? Path : new EntryPath(Path, EntryNames.Shorten(entryName));
}
