namespace Archives.Pipeline;

/// <summary>
/// The signatures of an engine's formats, compiled for <see cref="Sieve"/>. The anchors are shared out among eight
/// buckets, as in the Teddy algorithm of Hyperscan. A place passes a bucket if each of its four bytes is in the
/// bucket's set for that position.
/// </summary>
internal sealed class SignatureSet
{
    private const int BucketCount = 8;

    private readonly double[] _chances = new double[BucketCount];

    public SignatureSet(IFormat[] formats)
    {
        for (int bucket = 0; bucket < BucketCount; bucket++)
            Buckets[bucket] = [];
        foreach (IFormat format in formats)
        {
            foreach (Signature signature in format.Signatures)
            {
                var mark = new Mark(format, signature);
                if (signature.Alphabet is { } alphabet)
                    AddRun(mark, alphabet);
                else
                    Add(new Anchor(mark));
            }
        }
    }

    /// <summary>The buckets' sets for each byte of an anchor.</summary>
    public NibbleTables[] Positions { get; } = [new(), new(), new(), new()];

    public List<Anchor>[] Buckets { get; } = new List<Anchor>[BucketCount];

    /// <summary>The characters of runs. Set n holds those whose high four bits are n, which makes the test exact.</summary>
    public NibbleTables Alphabet { get; } = new();

    public List<Mark> Runs { get; } = [];

    /// <summary>How far before the bytes that give it away a format may start.</summary>
    public int Reach { get; private set; } = Sieve.RunReach;

    private void AddRun(Mark mark, byte[] alphabet)
    {
        Runs.Add(mark);
        foreach (byte character in alphabet)
            Alphabet.Add(character >> 4, character);
    }

    /// <summary>Puts an anchor in the bucket whose share of false places grows least by it.</summary>
    private void Add(Anchor anchor)
    {
        int best = 0;
        double bestChance = ChanceWith(0, anchor);
        for (int bucket = 1; bucket < BucketCount; bucket++)
        {
            double chance = ChanceWith(bucket, anchor);
            if (chance - _chances[bucket] >= bestChance - _chances[best])
                continue;
            best = bucket;
            bestChance = chance;
        }

        _chances[best] = bestChance;
        Buckets[best].Add(anchor);
        for (int position = 0; position < Anchor.Size; position++)
            Positions[position].Add(best, position < anchor.Bytes.Length ? anchor.Bytes[position] : null);
        Reach = Math.Max(Reach, anchor.Distance);
    }

    private double ChanceWith(int bucket, Anchor anchor)
    {
        double chance = 1;
        for (int position = 0; position < anchor.Bytes.Length; position++)
            chance *= Positions[position].ChanceWith(bucket, anchor.Bytes[position]);

        // Zeros and spaces come in long runs, far more often than their shares suggest.
        return PassesRunOf(0, bucket, anchor) || PassesRunOf((byte)' ', bucket, anchor) ? chance + 1 : chance;
    }

    private bool PassesRunOf(byte value, int bucket, Anchor added)
    {
        for (int position = 0; position < added.Bytes.Length; position++)
        {
            if (!Positions[position].WouldContain(bucket, added.Bytes[position], value))
                return false;
        }

        return true;
    }
}
