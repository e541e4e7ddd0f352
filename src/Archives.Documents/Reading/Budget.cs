namespace Archives.Documents.Reading;

/// <summary>Charges the work and the memory of reading one document to the input's ledger.</summary>
internal sealed class Budget(FormatContext context)
{
    public const string Purpose = "Reading the document";

    private const int WorkPerCharge = 16 << 10;
    private const int WorkPerFailure = 16 << 10;
    private const int ScratchWorthKeeping = 8 << 20;

    private readonly MemoryLease _kept = context.LeaseMemory();
    private readonly MemoryLease _scratch = context.LeaseMemory();
    private long _uncharged;

    public FormatContext Context => context;

    /// <summary>Whether work has been refused, so that there is no use in going on.</summary>
    public bool IsSpent { get; private set; }

    /// <summary>Whether the caches should be emptied before the next entry.</summary>
    public bool HasMuchScratch => _scratch.Size > Math.Min(ScratchWorthKeeping, _scratch.MaxSize / 4);

    /// <summary>Takes work in any small amounts, and is also where a cancellation is noticed.</summary>
    public void Charge(long work)
    {
        _uncharged += work;
        if (_uncharged >= WorkPerCharge)
            Settle();
    }

    /// <summary>Charges for a caught exception, of which a few bytes can cause many. It never throws.</summary>
    public void ChargeFailure() => _uncharged += WorkPerFailure;

    /// <summary>Reports damage that was caught.</summary>
    /// <param name="what">What it has cost, as the subject of a sentence.</param>
    /// <param name="damage">The damage.</param>
    public void Report(string what, ArchiveException damage)
    {
        ChargeFailure();
        context.Report(Damage.Prefixed($"{what} was not fully read.", damage.Problem));
    }

    /// <summary>Leases memory for as long as the document is open.</summary>
    public void Keep(long bytes) => Grow(_kept, bytes);

    /// <summary>Leases memory until <see cref="ReleaseScratch"/>.</summary>
    public void UseScratch(long bytes) => Grow(_scratch, bytes);

    public void ReleaseScratch() => _scratch.TryResize(0);

    /// <summary>Refuses something that is held in one piece and has grown too large.</summary>
    public void CheckSize(string what, long size)
    {
        if (size > context.Options.MaxMetadata)
            throw Damage.MetadataTooLarge(what, size, context.Options);
    }

    private void Settle()
    {
        context.CancellationToken.ThrowIfCancellationRequested();
        try
        {
            context.Charge(_uncharged, Purpose);
            _uncharged = 0;
        }
        catch (ArchiveException)
        {
            IsSpent = true;
            throw;
        }
    }

    private void Grow(MemoryLease lease, long bytes)
    {
        if (lease.TryGrow(bytes))
            return;
        throw new ArchiveException(
            ProblemCode.LimitExceeded,
            $"The document's structure does not fit the buffer of {context.Options.MaxBuffer} bytes. "
            + "Raise MaxBuffer (--max-buffer).");
    }
}
