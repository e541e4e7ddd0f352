namespace Archives.Pipeline;

/// <summary>
/// Shares anchors out among eight buckets, as in the Teddy algorithm of Hyperscan. A place passes a bucket if each of
/// its four bytes is in the bucket's set for that position.
/// </summary>
internal sealed class AnchorFilter
{
    private const int BucketCount = 8;
    private const int HashBits = 11;

    // The anchors, by a hash of their first two bytes.
    private readonly Anchor[]?[] _byStart = new Anchor[1 << HashBits][];
    private readonly ByteSet[,] _sets = new ByteSet[BucketCount, Anchor.Size];
    private readonly float[] _bucketChances = new float[BucketCount];

    public AnchorFilter(List<Mark> magics)
    {
        foreach (Mark magic in magics)
            AddBestAnchor(magic);
    }

    /// <summary>The buckets' sets for each byte of an anchor.</summary>
    public NibbleTables[] Positions { get; } = [new(), new(), new(), new()];

    /// <summary>The anchors that four bytes may be. For nearly all bytes it is null.</summary>
    public Anchor[]? AnchorsLike(uint word) => _byStart[Hash(word)];

    private static uint Hash(uint word) => ((ushort)word * 0x9E37_79B1u) >> (32 - HashBits);

    /// <summary>Chooses the anchor and the bucket with which the share of false places grows least.</summary>
    private void AddBestAnchor(Mark magic)
    {
        Anchor? best = null;
        int bestBucket = 0;
        float leastGrowth = float.MaxValue;
        for (int start = 0; start <= Math.Max(0, magic.Signature.Magic.Length - Anchor.Size); start++)
        {
            // The sieve passes over zeros.
            var anchor = new Anchor(magic, start);
            if (anchor.Value == 0)
                continue;
            for (int bucket = 0; bucket < BucketCount; bucket++)
            {
                float growth = ChanceWith(bucket, anchor) - _bucketChances[bucket];
                if (growth >= leastGrowth)
                    continue;
                best = anchor;
                bestBucket = bucket;
                leastGrowth = growth;
            }
        }

        Add(bestBucket, best!);
    }

    private float ChanceWith(int bucket, Anchor anchor)
    {
        float chance = 1;
        for (int position = 0; position < Anchor.Size; position++)
            chance *= (_sets[bucket, position] | anchor[position]).Chance();
        return chance;
    }

    private void Add(int bucket, Anchor anchor)
    {
        _bucketChances[bucket] = ChanceWith(bucket, anchor);
        for (int position = 0; position < Anchor.Size; position++)
        {
            _sets[bucket, position] |= anchor[position];
            Positions[position].Add(bucket, anchor[position]);
        }

        ref Anchor[]? alike = ref _byStart[Hash(anchor.Value)];
        alike = [.. alike ?? [], anchor];
    }
}
