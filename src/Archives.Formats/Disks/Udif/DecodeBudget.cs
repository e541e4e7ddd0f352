namespace Archives.Formats.Disks.Udif;

/// <summary>
/// Bounds the decoding of one image. The engine counts only the bytes of entries, and a whole chunk may be decoded for each of them.
/// It is charged when a chunk is asked for, not when a thread decodes it, so the outcome is the same at every thread count.
/// </summary>
internal sealed class DecodeBudget(FormatContext context)
{
    private const long FreeRepeats = 256 << 20;
    private const long RepeatsPerUsefulByte = 8;

    private long _first;
    private long _repeated;
    private long _served;

    /// <summary>Set once the budget is spent, which ends the image.</summary>
    public ArchiveException? Exhausted { get; private set; }

    public void Serve(int bytes) => _served += bytes;

    public void Charge(long bytes, bool again)
    {
        if (again)
            _repeated += bytes;
        else
            _first += bytes;

        Exhausted ??= again ? null : context.CountUndelivered(bytes);
        if (_repeated - Math.Max(FreeRepeats, context.Options.MaxBytes ?? 0) > RepeatsPerUsefulByte * (_first + _served))
            Exhausted ??= new(ProblemCode.LimitExceeded, $"The image's data is so scattered that {_repeated} bytes were decoded again to read {_served}. Raise MaxBytes (--max-bytes).");
    }
}
