namespace Archives.Pipeline;

/// <summary>
/// One format at work on one source: the border at which its bytes are counted and its exceptions become problems.
/// </summary>
internal sealed class Layer : IDisposable
{
    // The layers of one archive carry the same content in several forms, so only the largest of them is charged.
    private readonly Layer _outermost;
    private long _chargedForAll;
    private long _cost;
    private ArchiveShelf? _files;

    public Layer(IFormat format, Content source, Layer? outer)
    {
        Format = format;
        Source = source;
        _outermost = outer?._outermost ?? this;
        IsOutermostCompression = format is ICompressionFormat && source.IsInput;
        Context = new FormatContext(Scope, source.Path, format.Name)
        {
            Ledger = IsOutermostCompression ? Scope.Ledger.ForOutermostCompression() : Scope.Ledger,
            Volumes = source.Volumes,
            Siblings = name => Siblings.Open(source, name),
        };
    }

    public IFormat Format { get; }

    public Content Source { get; }

    public Scope Scope => Source.Scope;

    public FormatContext Context { get; }

    /// <summary>A container's reader, from its opening until it is closed.</summary>
    public ContainerReader? Reader { get; set; }

    /// <summary>Waits for those who still read an entry that the reader has passed.</summary>
    public Action? BeforeClose { get; set; }

    /// <summary>A container's files by name.</summary>
    public Shelf Files => _files ??= new ArchiveShelf(this);

    /// <summary>Whether it decodes the input itself.</summary>
    public bool IsOutermostCompression { get; }

    public long Produced { get; private set; }

    /// <summary>How many more bytes this layer may produce.</summary>
    public long Allowance =>
        Math.Min(Scope.Ledger.Work.BytesLeft, long.MaxValue / 2) + _outermost._chargedForAll - _cost;

    /// <summary>Charges bytes that the format produced, less a discount for zeros.</summary>
    public void Charge(long bytes, long discount)
    {
        Produced += bytes;
        _cost += bytes - discount;
        long excess = Math.Max(0, _cost - _outermost._chargedForAll);
        _outermost._chargedForAll += excess;
        Scope.Ledger.Work.Decoded += excess;
        if (IsOutermostCompression)
            Context.Ledger.Windows.NoteDelivered(Produced);
    }

    /// <summary>Disposes the reader, if any, and ends the format's leases.</summary>
    public void Dispose()
    {
        BeforeClose?.Invoke();
        Reader?.Dispose();
        Reader = null;
        _files?.Dispose();
        Context.Close();
    }

    /// <summary>
    /// Turns what the format threw into a problem. Cancellation and the caller's own exceptions are thrown on instead.
    /// </summary>
    public Problem Explain(Exception failure, EntryPath path)
    {
        Scope.ThrowIfInterrupted();
        return Trace(failure switch
        {
            ArchiveException damage => Context.Locate(damage.Problem, path),
            EndOfStreamException => Stray(ProblemCode.Truncated, $"The {Format.Name} data ends early."),
            InsufficientExecutionStackException =>
                Stray(ProblemCode.LimitExceeded, "The content is nested too deeply for this thread's stack."),
            OutOfMemoryException => Stray(ProblemCode.LimitExceeded, $"The {Format.Name} data needs more memory than there is. Lower MaxWindow or MaxBuffer to refuse it sooner."),
            InvalidDataException =>
                Stray(ProblemCode.Corrupt, $"The {Format.Name} data could not be decoded: {failure.Message}"),
            _ => Unforeseen(failure, path),
        });

        Problem Stray(ProblemCode code, string message) => new(code, message, path, Format.Name, null, failure);
    }

    /// <summary>The next problem that the format reported.</summary>
    public Problem? TakeProblem() => Context.Notices?.TakeProblem() is { } problem ? Trace(problem) : null;

    private Problem Unforeseen(Exception failure, EntryPath path)
    {
        string message = $"The {Format.Name} reader failed. The fault may be in Archives or a library that it uses, "
            + $"and not in the input: {failure.GetType().Name}: {failure.Message}";
        return new Problem(ProblemCode.Corrupt, message, path, Format.Name, null, failure) { MayBeOurs = true };
    }

    /// <summary>
    /// Data that ends early because its source failed, or looks broken because a limit cut it off, has that for its
    /// cause.
    /// </summary>
    private Problem Trace(Problem problem)
    {
        if (problem.Code == ProblemCode.Corrupt && Source.Fault is { Code: ProblemCode.LimitExceeded } limit)
            return limit;
        if (problem.Code != ProblemCode.Truncated)
            return problem;
        Source.Feed.Verify();
        return Source.Fault ?? Source.CutBy ?? problem;
    }
}
