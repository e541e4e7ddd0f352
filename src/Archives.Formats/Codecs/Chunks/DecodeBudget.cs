namespace Archives.Formats.Codecs.Chunks;

/// <summary>
/// Bounds the decoding of chunks. The engine counts only the bytes of entries, and a whole chunk may be decoded for
/// each of them. It is charged when a chunk is asked for, not when a thread decodes it, so the outcome is the same at
/// every thread count.
/// </summary>
internal sealed class DecodeBudget(ChunkedContent content, FormatContext context)
{
    private const long FreeRepeats = 256 << 20;
    private const long RepeatsPerUsefulByte = 8;

    private long _first;
    private long _repeated;
    private long _served;

    /// <summary>Set once the budget is spent. Nothing more is read then.</summary>
    public ArchiveException? Exhausted { get; private set; }

    public void Serve(int bytes) => _served += bytes;

    public void Charge(long bytes)
    {
        _first += bytes;
        if (content == ChunkedContent.Disk)
            Exhausted ??= context.CountUndelivered(bytes);
    }

    public void ChargeRepeat(long bytes)
    {
        _repeated += bytes;
        long free = Math.Max(FreeRepeats, context.Options.MaxBytes ?? 0);
        if (_repeated - free <= RepeatsPerUsefulByte * (_first + _served))
            return;
        string message = $"The data is so scattered that {_repeated} bytes were decoded again to read {_served}. "
            + "Raise MaxBytes (--max-bytes).";
        Exhausted ??= new(ProblemCode.LimitExceeded, message);
    }
}
