namespace Archives.Formats.Codecs.Bzip2;

/// <summary>
/// Decodes on other threads whatever looks like a block in the bytes ahead. It only peeks, and a guess is used only if
/// it starts where the block before it turns out to end and decodes without fault. So guesses change nothing but the
/// time taken.
/// </summary>
internal sealed class BlocksAhead(PeekStream source, FormatContext context) : IDisposable
{
    /// <summary>More than any encoder needs for a block, even of noise.</summary>
    private const int UsualReach = 1 << 20;

    private const int MaxDistance = 16 << 20;
    private const long Unknown = -1;

    // The input as peeked and as copied, the rows, the scratch and the text.
    private const int MemoryPerGuess = 8 << 20;

    private readonly WorkAhead<Guess> _guesses = new(context, static guess => guess.Decode());
    private long _nextStart = Unknown;

    private long Distance => (_nextStart / 8) - source.Position;

    /// <summary>The block whose marker starts at a bit of the source's next byte, or null if the caller has to decode it.</summary>
    public Bzip2Block? Take(int bit)
    {
        long start = (source.Position * 8) + bit;
        while (_guesses.Count > 0 && _guesses[0].Start < start)
            _guesses.Drop();
        if (_guesses.Count == 0)
            _nextStart = start;
        while (_guesses.Count <= 2L * context.Threads && _nextStart != Unknown && Distance <= MaxDistance)
        {
            if (!_guesses.TryStart(MemoryPerGuess, NextGuess))
                break;
        }

        if (_guesses.Count == 0 || _guesses[0].Start != start)
            return null;
        using Guess guess = _guesses.Take();
        return guess.TakeBlock();
    }

    public void Dispose() => _guesses.Dispose();

    private Guess NextGuess()
    {
        long start = _nextStart;
        ReadOnlySpan<byte> input = source.Peek((int)Distance + UsualReach);
        input = input[(int)Math.Min(Distance, input.Length)..];
        input = input[..Math.Min(input.Length, UsualReach)];

        long found = input.IsEmpty ? Unknown : Framing.FindBlockMagic(input[1..]);
        _nextStart = found < 0 ? Unknown : (start & ~7) + 8 + found;
        return new Guess(start, found < 0 ? input : input[..((int)(found / 8) + 2)]);
    }

    private sealed class Guess : IDisposable
    {
        private readonly PooledBuffer<byte> _input;
        private readonly int _length;
        private Bzip2Block? _block;

        public Guess(long start, ReadOnlySpan<byte> input)
        {
            Start = start;
            _length = input.Length;
            _input = new PooledBuffer<byte>(input.Length);
            input.CopyTo(_input.Array);
        }

        /// <summary>The bit of the source at which the marker starts.</summary>
        public long Start { get; }

        public void Decode()
        {
            var block = new Bzip2Block();
            _block = block.Decode(_input.Array.AsSpan(0, _length), Start & 7) is null ? block : null;
        }

        public Bzip2Block? TakeBlock() => Interlocked.Exchange(ref _block, null);

        public void Dispose()
        {
            _block?.Dispose();
            _input.Dispose();
        }
    }
}
