using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Archives.Pipeline;

/// <summary>
/// Looks at every byte once, and notes the places that may start a format. Loops of vectors without branches turn a
/// batch of bytes into bitmaps: where an anchor may be, and where the characters of runs are. Only those places are
/// looked at closely. Most of what is scanned is text, in which nearly no magic has to be sought.
/// </summary>
internal sealed class Sieve(SignatureSet set)
{
    /// <summary>
    /// The bytes for one word of a bitmap. It is also the shortest run, so each run reaches the edge of a block.
    /// </summary>
    public const int BlockSize = Signature.ShortestRun;

    /// <summary>The bytes behind a batch that an anchor at its end needs.</summary>
    public const int Overlap = Anchor.Size - 1;

    /// <summary>The widest vector. Bytes are sifted in multiples of it.</summary>
    private const int Step = 64;

    private const int BatchSize = 8 << 10;

    // A signature's quick test is given this many bytes, or else waits until the candidate's turn has come.
    private const int LeastForTest = 2 << 10;

    private const byte LastBinaryByte = 8;

    // In UTF-16, every other byte is a character.
    private const uint EvenBytes = 0x5555_5555;

    // The characters in the block before the next one.
    private uint _lastCharacters;

    /// <summary>The candidates by their starts. Null until there is one.</summary>
    public PriorityQueue<Mark, long>? Candidates { get; private set; }

    public void Note(Mark mark, long start) => (Candidates ??= new()).Enqueue(mark, start);

    /// <summary>Forgets the bytes before the next ones, which do not adjoin them.</summary>
    public void Restart() => _lastCharacters = 0;

    /// <param name="bytes">The bytes that follow those of the last call.</param>
    /// <param name="origin">The position of the first.</param>
    /// <param name="isLast">Whether the content ends with them. Otherwise a few are left for the next call.</param>
    /// <returns>How many bytes were looked at.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Sift(ReadOnlySpan<byte> bytes, long origin, bool isLast)
    {
        // The bitmap has room before it for the last block's word, and behind it for a whole vector.
        Span<uint> blocks = stackalloc uint[1 + (BatchSize / BlockSize) + (Step / sizeof(uint))];
        Span<ulong> bitmap = MemoryMarshal.Cast<uint, ulong>(blocks[1..]);
        Span<byte> padded = stackalloc byte[(2 * Step) + Overlap];
        var chunk = new Chunk(bytes, origin, isLast);
        int at = 0;
        while (at < bytes.Length)
        {
            int count = Math.Min(BatchSize, bytes.Length - at - Overlap) / Step * Step;
            if (count == 0 && !isLast)
                return at;

            scoped ReadOnlySpan<byte> batch = bytes[at..];
            if (count == 0)
            {
                batch.CopyTo(padded);
                batch = padded;
                count = 2 * Step;
            }

            batch = batch[..(count + Overlap)];
            Span<ulong> words = bitmap[..(count / Step)];
            (bool hasBinary, bool mayHaveMagic) = MapCharacters(batch, words);
            FindRuns(blocks, count / BlockSize, chunk, at);
            if (!hasBinary && IsTextAt(chunk, at + count))
            {
                if (mayHaveMagic)
                    FindMagicInText(chunk, at, count);
            }
            else if (batch.ContainsAnyExcept((byte)0))
            {
                MapAnchors(batch, words);
                FindAnchors(batch, words, chunk, at);
            }

            at += count;
        }

        return bytes.Length;
    }

    /// <summary>Whether the bytes behind a batch are text too, as far as a header that starts in it reaches.</summary>
    private static bool IsTextAt(in Chunk chunk, int start)
    {
        ReadOnlySpan<byte> rest = chunk.Bytes[Math.Min(start, chunk.Bytes.Length)..];
        bool isAtHand = chunk.IsLast || rest.Length >= Signature.BinaryWithin;
        rest = rest[..Math.Min(rest.Length, Signature.BinaryWithin)];
        return isAtHand && !rest.ContainsAnyInRange((byte)0, LastBinaryByte);
    }

    /// <summary>The bytes of a batch, each replaced by the one that lies some way behind it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ReadOnlySpan<Vector<byte>> VectorsAt(ReadOnlySpan<byte> batch, int distance) =>
        MemoryMarshal.Cast<byte, Vector<byte>>(batch.Slice(distance, batch.Length - Overlap));

    private void FindMagicInText(in Chunk chunk, int start, int count)
    {
        foreach (Mark mark in set.MagicsInText)
        {
            ReadOnlySpan<byte> magic = mark.Signature.Magic.Span;
            ReadOnlySpan<byte> text = chunk.Bytes[..Math.Min(chunk.Bytes.Length, start + count + magic.Length - 1)];
            for (int at = start; text[at..].IndexOf(magic) is >= 0 and int distance; at += distance + 1)
                Note(mark, chunk.Origin + at + distance - mark.Signature.Offset);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void MapAnchors(ReadOnlySpan<byte> batch, Span<ulong> places)
    {
        NibbleTables[] positions = set.Anchors.Positions;
        Vector<byte> low0 = positions[0].Low, high0 = positions[0].High;
        Vector<byte> low1 = positions[1].Low, high1 = positions[1].High;
        Vector<byte> low2 = positions[2].Low, high2 = positions[2].High;
        Vector<byte> low3 = positions[3].Low, high3 = positions[3].High;
        Span<byte> bitmap = MemoryMarshal.AsBytes(places);
        ReadOnlySpan<Vector<byte>> firsts = VectorsAt(batch, 0), seconds = VectorsAt(batch, 1);
        ReadOnlySpan<Vector<byte>> thirds = VectorsAt(batch, 2), fourths = VectorsAt(batch, 3);
        for (int index = 0; index < firsts.Length; index++)
        {
            Vector<byte> buckets = NibbleTables.Classify(firsts[index], low0, high0)
                & NibbleTables.Classify(seconds[index], low1, high1)
                & NibbleTables.Classify(thirds[index], low2, high2)
                & NibbleTables.Classify(fourths[index], low3, high3);
            NibbleTables.StoreMembers(buckets, bitmap, index);
        }
    }

    /// <summary>The one pass that text needs, so it also says whether any other is called for.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private (bool HasBinary, bool MayHaveMagic) MapCharacters(ReadOnlySpan<byte> batch, Span<ulong> characters)
    {
        Vector<byte> low = set.Alphabet.Low, high = set.Alphabet.High;
        ReadOnlySpan<byte> start = set.OnlyMagicInText;
        Vector<byte> magic0 = start.IsEmpty ? default : new(start[0]);
        Vector<byte> magic2 = start.IsEmpty ? default : new(start[2]);
        Vector<byte> magic3 = start.IsEmpty ? default : new(start[3]);
        Vector<byte> least = Vector<byte>.AllBitsSet;
        Vector<byte> matches = Vector<byte>.Zero;
        Span<byte> bitmap = MemoryMarshal.AsBytes(characters);
        ReadOnlySpan<Vector<byte>> firsts = VectorsAt(batch, 0);
        ReadOnlySpan<Vector<byte>> thirds = VectorsAt(batch, 2), fourths = VectorsAt(batch, 3);
        for (int index = 0; index < firsts.Length; index++)
        {
            Vector<byte> bytes = firsts[index];
            NibbleTables.StoreMembers(NibbleTables.Classify(bytes, low, high), bitmap, index);
            least = Vector.Min(least, bytes);
            matches |= Vector.Equals(bytes, magic0)
                & Vector.Equals(thirds[index], magic2)
                & Vector.Equals(fourths[index], magic3);
        }

        return (Vector.LessThanOrEqualAny(least, new(LastBinaryByte)), start.IsEmpty || matches != Vector<byte>.Zero);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindAnchors(ReadOnlySpan<byte> batch, ReadOnlySpan<ulong> places, in Chunk chunk, int batchStart)
    {
        AnchorFilter filter = set.Anchors;
        for (int word = 0; word < places.Length; word++)
        {
            for (ulong bits = places[word]; bits != 0; bits &= bits - 1)
            {
                int place = (word * Step) + BitOperations.TrailingZeroCount(bits);
                uint bytes = BinaryPrimitives.ReadUInt32LittleEndian(batch[place..]);
                if (filter.AnchorsLike(bytes) is not { } anchors)
                    continue;
                foreach (Anchor anchor in anchors)
                {
                    if (anchor.Matches(bytes))
                        Consider(anchor.Mark, chunk, batchStart + place - anchor.Distance, mayTest: true);
                }
            }
        }
    }

    /// <summary>Notes each run in the first block in which it is known to be long enough.</summary>
    /// <param name="words">One spare word, and then the characters of each block.</param>
    /// <param name="count">How many blocks there are.</param>
    /// <param name="chunk">The bytes at hand.</param>
    /// <param name="batchStart">Where among them the first block lies.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindRuns(Span<uint> words, int count, in Chunk chunk, int batchStart)
    {
        words[0] = _lastCharacters;
        _lastCharacters = words[count];
        Vector<uint> full = Vector<uint>.AllBitsSet;
        for (int first = 0; first < count; first += Vector<uint>.Count)
        {
            // A run has 32 characters if those that start this block and those that end the last fill a word together.
            var before = new Vector<uint>(words[first..]);
            var bits = new Vector<uint>(words[(first + 1)..]);
            Vector<uint> leading = bits & ~(bits + Vector<uint>.One);
            Vector<uint> narrow = Vector.Equals(before | leading, full) & ~Vector.Equals(before, full);
            Vector<uint> alternates = Vector.Equals(bits, new(EvenBytes)) | Vector.Equals(bits, new(~EvenBytes));
            Vector<uint> starts = narrow | (alternates & ~Vector.Equals(bits, before));
            while (Vector.IndexOfWhereAllBitsSet(starts) is >= 0 and int lane && first + lane < count)
            {
                int block = first + lane;
                ConsiderRun(words[block..(count + 1)], chunk, batchStart + (block * BlockSize));
                starts &= Vector.GreaterThan(Vector<uint>.Indices, new((uint)lane));
            }
        }
    }

    /// <param name="words">
    /// The characters of the block before, of the block that shows the run, and of the rest of the batch.
    /// </param>
    /// <param name="chunk">The bytes at hand.</param>
    /// <param name="blockStart">Where among them the block that shows the run lies.</param>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void ConsiderRun(ReadOnlySpan<uint> words, in Chunk chunk, int blockStart)
    {
        uint before = words[0];
        uint bits = words[1];
        int start = blockStart - BitOperations.LeadingZeroCount(~before);
        bool isNarrow =
            blockStart - start + BitOperations.TrailingZeroCount(~bits) >= BlockSize && before != uint.MaxValue;
        if (!isNarrow)
        {
            // It starts with the first character from which on every other byte has been one.
            int distance = BitOperations.LeadingZeroCount(before ^ bits);
            bool isCharacter = ((bits >> (distance & 1)) & 1) != 0;
            start = blockStart - distance + (isCharacter ? 0 : 1);
        }

        bool endsInBatch = bits != uint.MaxValue || words[1..].ContainsAnyExcept(uint.MaxValue);
        foreach (Mark mark in CollectionsMarshal.AsSpan(set.Runs))
            Consider(mark, chunk, start, mayTest: endsInBatch);
    }

    /// <summary>Notes a candidate, unless the bytes at hand show that it fails its signature's quick test.</summary>
    private void Consider(Mark mark, in Chunk chunk, int start, bool mayTest)
    {
        int needed = chunk.IsLast ? 0 : mark.Signature.Offset + LeastForTest;
        bool isAtHand = mayTest && start >= 0 && start <= chunk.Bytes.Length - needed;
        if (!isAtHand || mark.Signature.Locate(chunk.Bytes[start..], 0) >= 0)
            Note(mark, chunk.Origin + start);
    }

    private readonly ref struct Chunk(ReadOnlySpan<byte> bytes, long origin, bool isLast)
    {
        public ReadOnlySpan<byte> Bytes { get; } = bytes;

        public long Origin => origin;

        public bool IsLast => isLast;
    }
}
