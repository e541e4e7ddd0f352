namespace Archives.Pipeline;

/// <summary>
/// Finds confirmed signatures in the order of their starts. It only peeks, a little ahead of the stream's position,
/// so it can run as the bytes pass to a visitor.
/// </summary>
/// <param name="set">What to look for.</param>
/// <param name="work">Is charged for each confirmation.</param>
/// <param name="from">The first position at which a find may start.</param>
internal sealed class SignatureSearch(SignatureSet set, WorkAccount work, long from)
{
    private const int ChunkSize = 64 << 10;
    private const int WorkPerConfirmation = 2 << 10;

    private readonly Sieve _sieve = new(set);
    private long _sifted = from;
    private bool _isAllSifted;

    /// <summary>Every find that starts before this position has been returned.</summary>
    public long Cleared { get; private set; } = from;

    public bool HasEnded => Cleared == long.MaxValue;

    /// <summary>Which marks are worth confirming, if not all.</summary>
    public Func<Mark, bool>? IsWanted { get; set; }

    /// <summary>Why the search has ended early, if it has.</summary>
    public ArchiveException? Refusal { get; private set; }

    /// <summary>The position that the stream must not have passed when <see cref="Advance"/> is called.</summary>
    public long Needed => Math.Min(Cleared, _sifted);

    /// <summary>A search of whole content. What starts at its first byte is for the probes to judge.</summary>
    public static SignatureSearch BehindFirstByte(SignatureSet set, WorkAccount work) =>
        new(set, work, 0) { Cleared = 1 };

    /// <summary>Goes on behind a find, which has turned out to end at a position.</summary>
    public void SkipPast(Find find, long position)
    {
        // One run may hold several values, and the sieve has noted its start alone.
        if (find.Mark.Signature.Alphabet is not null && position < _sifted)
            _sieve.Note(find.Mark, position);
        SkipTo(position);
    }

    /// <summary>Leaves out all that starts before a position.</summary>
    public void SkipTo(long position)
    {
        Cleared = Math.Max(Cleared, position);
        if (position < _sifted)
            return;
        _sifted = position;
        _sieve.Restart();
    }

    /// <summary>Moves <see cref="Cleared"/> on: just past the next find, or by at most one chunk.</summary>
    public Find? Advance(PeekStream bytes)
    {
        if (!_isAllSifted && _sifted - set.Reach <= Cleared)
            SiftChunk(bytes);

        // Bytes that have not been sifted may yet show a start up to the reach before them.
        long settled = _isAllSifted ? long.MaxValue : _sifted - set.Reach;
        PriorityQueue<Mark, long>? candidates = _sieve.Candidates;
        while (candidates is not null && candidates.TryPeek(out Mark? mark, out long start) && start < settled)
        {
            candidates.Dequeue();
            if (start >= Cleared && IsWanted?.Invoke(mark) != false && Confirm(bytes, mark, start) is { } find)
            {
                Cleared = start + 1;
                return find;
            }

            if (Refusal is not null)
                break;
        }

        Cleared = Refusal is null ? Math.Max(Cleared, settled) : long.MaxValue;
        return null;
    }

    private static ReadOnlySpan<byte> PeekAt(PeekStream bytes, long position, int count)
    {
        int distance = checked((int)(position - bytes.Position));
        ReadOnlySpan<byte> ahead = bytes.Peek(distance + count);
        return ahead[Math.Min(distance, ahead.Length)..Math.Min(distance + count, ahead.Length)];
    }

    private void SiftChunk(PeekStream bytes)
    {
        ReadOnlySpan<byte> chunk = PeekAt(bytes, _sifted, ChunkSize + Sieve.Overlap);
        _isAllSifted = chunk.Length < ChunkSize + Sieve.Overlap;
        _sifted += _sieve.Sift(chunk, _sifted, _isAllSifted);
    }

    private Find? Confirm(PeekStream bytes, Mark mark, long start)
    {
        ReadOnlySpan<byte> window = PeekAt(bytes, start, Signature.Window);
        for (int at = mark.Signature.Locate(window, 0); at >= 0; at = mark.Signature.Locate(window, at + 1))
        {
            Refusal = work.ChargeSetUp(WorkPerConfirmation, "Looking for packed content");
            if (Refusal is not null)
                break;
            if (mark.IsConfirmedBy(window[at..]))
                return new Find(start + at, mark);
        }

        return null;
    }
}
