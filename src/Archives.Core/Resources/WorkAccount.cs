namespace Archives.Resources;

/// <summary>
/// The work that one input has caused, in decoded bytes or their worth in time. Content, bytes that were decoded only
/// to get at others, and set-up are three sums, since the same byte may be in two. One limit holds each of them.
/// </summary>
internal sealed class WorkAccount(ArchiveOptions options)
{
    private const long LeastBytes = 2L << 30;
    private const long BytesPerInputByte = 2000;
    private const int ZerosPerByte = 4;

    // A fraction of a second, so that a low limit still lets one key be derived or one model be cleared.
    private const long FreeSetUp = 64 << 20;

    private HashSet<string>? _volumes;
    private long _volumeBytes;
    private long _input;
    private long _undelivered;
    private long _setUp;

    /// <summary>The input's whole length if that is known, and else how much of it has been consumed.</summary>
    public Func<long> InputLength { get; set; } = static () => 0;

    /// <summary>The cost of the content that has been decoded.</summary>
    public long Decoded { get; set; }

    public long Entries { get; private set; }

    /// <summary>How often <see cref="Reset"/> has been called, for those who count work of their own.</summary>
    public int Resets { get; private set; }

    /// <summary>Set once a limit that ends the walk has been reported.</summary>
    public bool IsSpent { get; set; }

    public long BytesLeft => Math.Max(0, Limit - Decoded);

    /// <summary>A limit that the caller states counts every byte. The default one is lenient with zeros.</summary>
    public bool AreZerosCheap => options.MaxBytes is null;

    private long Limit
    {
        get
        {
            if (options.MaxBytes is { } stated)
                return stated;
            _input = Math.Clamp(InputLength() + _volumeBytes, _input, long.MaxValue / 4 / BytesPerInputByte);
            return Math.Max(LeastBytes, _input * BytesPerInputByte);
        }
    }

    public WorkAccount WithSameLimit() => new(options) { InputLength = InputLength };

    /// <summary>Counts another volume of a split set as input, unless it has been counted.</summary>
    public bool TryAddVolume(string path, long length)
    {
        if (!(_volumes ??= []).Add(path))
            return false;
        _volumeBytes += length;
        return true;
    }

    public long CostOfZeros(long count) => AreZerosCheap ? count / ZerosPerByte : count;

    /// <summary>Forgets the work so far: that of a look at the first bytes, or of earlier calls of a view.</summary>
    public void Reset()
    {
        Resets++;
        Decoded = 0;
        _undelivered = 0;
        _setUp = 0;
    }

    public bool TryCountEntry()
    {
        if (Entries >= options.MaxEntries)
            return false;
        Entries++;
        return true;
    }

    /// <returns>The problem to stop with, once the limit is passed.</returns>
    public ArchiveException? ChargeUndelivered(long bytes, string purpose) =>
        Interlocked.Add(ref _undelivered, bytes) <= Limit ? null : TooMuchWork(purpose);

    /// <summary>Work that is refused is not charged, so that cheaper work can still follow it.</summary>
    /// <returns>The problem to stop with, if the work would pass the limit.</returns>
    public ArchiveException? ChargeSetUp(long work, string purpose)
    {
        if (work - FreeSetUp > Limit - Volatile.Read(ref _setUp))
            return TooMuchWork(purpose);
        Interlocked.Add(ref _setUp, work);
        return null;
    }

    public Problem TooManyEntries(EntryPath path, string? format)
    {
        string message = $"The input has more than {options.MaxEntries} entries. Raise MaxEntries (--max-entries).";
        return new Problem(ProblemCode.LimitExceeded, message, path, format) { EndsWalk = true };
    }

    public Problem TooManyBytes(EntryPath path, string format)
    {
        string message = $"The input decodes to more than {Limit} bytes. Raise MaxBytes (--max-bytes).";
        return new Problem(ProblemCode.LimitExceeded, message, path, format) { EndsWalk = true };
    }

    public Problem TooManyHoles(EntryPath path, string format, long holes)
    {
        string message = $"The holes of this sparse file are {holes} bytes, which would pass the limit of {Limit}; "
            + "only its stored bytes were read. Raise MaxBytes (--max-bytes).";
        return new Problem(ProblemCode.LimitExceeded, message, path, format);
    }

    private ArchiveException TooMuchWork(string purpose) => new(
        ProblemCode.LimitExceeded,
        $"{purpose} takes the input's work past that of decoding {Limit} bytes. Raise MaxBytes (--max-bytes).");
}
