using System.Numerics;

namespace Archives.Formats.Containers.Zip;

/// <summary>
/// Methods 2 to 5 (5.2): each byte is coded by what often follows the one before, and the bytes hold escaped matches.
/// </summary>
/// <param name="source">The data.</param>
/// <param name="size">The size of the content, if known.</param>
/// <param name="factor">From 1 to 4: how many bits of a match's first byte belong to its distance.</param>
/// <param name="token">Ends decoding.</param>
internal sealed class ReduceDecoder(PeekStream source, long? size, int factor, CancellationToken token)
    : EarlyDecoder(source, size, token)
{
    private const int Escape = 144;
    private const int MostFollowers = 32;
    private const int ShortestMatch = 3;

    private byte[][]? _followers;
    private int _previous;

    protected override void Step()
    {
        _followers ??= ReadFollowers();
        int value = NextByte();
        int match = value == Escape ? NextByte() : 0;
        if (match == 0)
        {
            Put(value);
            return;
        }

        int lengthBits = 8 - factor, longest = (1 << lengthBits) - 1;
        int length = match & longest;
        if (length == longest)
            length += NextByte();
        Copy(((match >> lengthBits) << 8) + NextByte() + 1, length + ShortestMatch);
    }

    private byte[][] ReadFollowers()
    {
        byte[][] sets = new byte[256][];
        for (int value = sets.Length - 1; value >= 0; value--)
        {
            byte[] set = sets[value] = new byte[Bits(6)];
            if (set.Length > MostFollowers)
                Fail($"A follower set of the reduced data has {set.Length} members, more than {MostFollowers}.");
            for (int index = 0; index < set.Length; index++)
                set[index] = (byte)Bits(8);
        }

        return sets;
    }

    private int NextByte()
    {
        byte[] set = _followers![_previous];
        if (set.Length == 0 || Bits(1) == 1)
            return _previous = Bits(8);
        int index = Bits(BitOperations.Log2((uint)set.Length - 1) + 1);
        if (index < set.Length)
            return _previous = set[index];
        Fail($"The reduced data picks member {index} of a follower set of {set.Length}.");
        return 0;
    }
}
