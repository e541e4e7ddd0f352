namespace Archives.Resources;

/// <summary>What the walk of one input has spent and holds. Every cost is charged to one of its accounts.</summary>
internal sealed class Ledger
{
    /// <param name="options">The limits.</param>
    /// <param name="buffer">A buffer to share with other ledgers, if any.</param>
    public Ledger(ArchiveOptions options, BufferAccount? buffer = null)
        : this(new WorkAccount(options), buffer ?? new BufferAccount(options), new WindowAccount(options.MaxWindow))
    {
    }

    private Ledger(WorkAccount work, BufferAccount buffer, WindowAccount windows)
    {
        Work = work;
        Buffer = buffer;
        Windows = windows;
    }

    public WorkAccount Work { get; }

    public BufferAccount Buffer { get; }

    public WindowAccount Windows { get; }

    /// <summary>
    /// A page of its own for the outermost compression, whose decoder may run ahead on another thread. If it shared
    /// the accounts, timing would decide which layer meets a limit. Its output is charged here as it is delivered.
    /// </summary>
    public Ledger ForOutermostCompression() => new(Work.WithSameLimit(), Buffer, Windows.ForOutermostCompression());
}
