using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Archives.Pipeline;

/// <summary>Looks at every byte once, 32 at a time, and notes the places that may start a format.</summary>
internal sealed class Sieve(SignatureSet set)
{
    public const int BlockSize = 32;

    /// <summary>The bytes behind a block that an anchor at its end needs.</summary>
    public const int Overlap = Anchor.Size - 1;

    /// <summary>How far behind its start a run is noticed at the latest.</summary>
    public const int RunReach = (2 * Signature.ShortestRun) + BlockSize;

    // How many bytes of ASCII text, and of UTF-16 text, of the runs' alphabet lie just before the next block.
    private long _narrowRun;
    private long _wideRun;
    private uint _lastWideBit;

    /// <summary>The candidates by their starts. Null until there is one.</summary>
    public PriorityQueue<Mark, long>? Candidates { get; private set; }

    public void Note(Mark mark, long start) => (Candidates ??= new()).Enqueue(mark, start);

    /// <summary>Forgets the bytes before the next ones, which do not adjoin them.</summary>
    public void Restart()
    {
        _narrowRun = 0;
        _wideRun = 0;
        _lastWideBit = 0;
    }

    /// <param name="bytes">The bytes that follow those of the last call.</param>
    /// <param name="origin">The position of the first.</param>
    /// <param name="isLast">Whether the content ends with them. Otherwise a partial block is left for the next call.</param>
    /// <returns>How many bytes were looked at.</returns>
    public int Sift(ReadOnlySpan<byte> bytes, long origin, bool isLast)
    {
        int done = SiftBlocks(bytes, origin);
        if (!isLast)
            return done;

        Span<byte> padded = stackalloc byte[(2 * BlockSize) + Overlap];
        padded.Clear();
        bytes[done..].CopyTo(padded);
        SiftBlocks(padded, origin + done);
        return bytes.Length;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int SiftBlocks(ReadOnlySpan<byte> bytes, long origin)
    {
        NibbleTables[] positions = set.Positions;
        Vector256<byte> low0 = positions[0].Low, high0 = positions[0].High;
        Vector256<byte> low1 = positions[1].Low, high1 = positions[1].High;
        Vector256<byte> low2 = positions[2].Low, high2 = positions[2].High;
        Vector256<byte> low3 = positions[3].Low, high3 = positions[3].High;
        Vector256<byte> lowOfRuns = set.Alphabet.Low, highOfRuns = set.Alphabet.High;

        int at = 0;
        for (; at <= bytes.Length - (BlockSize + Overlap); at += BlockSize)
        {
            ReadOnlySpan<byte> block = bytes.Slice(at, BlockSize + Overlap);
            Vector256<byte> first = Vector256.Create(block);
            Vector256<byte> second = Vector256.Create(block[1..]);
            Vector256<byte> buckets = NibbleTables.Classify(first, low0, high0)
                & NibbleTables.Classify(second, low1, high1)
                & NibbleTables.Classify(Vector256.Create(block[2..]), low2, high2)
                & NibbleTables.Classify(Vector256.Create(block[3..]), low3, high3);
            uint characters = ~ZeroBits(NibbleTables.Classify(first, lowOfRuns, highOfRuns));

            // A character of UTF-16 is one of the alphabet and a zero. Big-endian text looks the same, one byte on.
            uint wide = characters & ZeroBits(second);
            uint wideBytes = wide | (wide << 1) | _lastWideBit;
            _lastWideBit = wide >> (BlockSize - 1);

            if (buckets != Vector256<byte>.Zero)
                NoteAnchors(block, buckets, origin + at);
            _narrowRun = Follow(_narrowRun, characters, Signature.ShortestRun, origin + at);
            _wideRun = Follow(_wideRun, wideBytes, 2 * Signature.ShortestRun, origin + at);
        }

        return at;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint ZeroBits(Vector256<byte> bytes) =>
        Vector256.Equals(bytes, Vector256<byte>.Zero).ExtractMostSignificantBits();

    /// <summary>Carries a run through a block. One that is long enough is no shorter than a block, so it touches an edge.</summary>
    /// <returns>The length of the run that the block ends with.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long Follow(long before, uint members, int shortest, long position)
    {
        long length = before + BitOperations.TrailingZeroCount(~members);
        if (length >= shortest && before < shortest)
            NoteRun(position - before);
        return members == uint.MaxValue ? length : BitOperations.LeadingZeroCount(~members);
    }

    private void NoteRun(long start)
    {
        foreach (Mark mark in set.Runs)
            Note(mark, start);
    }

    private void NoteAnchors(ReadOnlySpan<byte> block, Vector256<byte> buckets, long position)
    {
        for (uint places = ~ZeroBits(buckets); places != 0; places &= places - 1)
        {
            int place = BitOperations.TrailingZeroCount(places);
            uint word = BinaryPrimitives.ReadUInt32LittleEndian(block[place..]);
            for (int passed = buckets[place]; passed != 0; passed &= passed - 1)
            {
                foreach (Anchor anchor in set.Buckets[BitOperations.TrailingZeroCount(passed)])
                {
                    if (anchor.Matches(word))
                        Note(anchor.Mark, position + place - anchor.Distance);
                }
            }
        }
    }
}
