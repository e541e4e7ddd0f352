using System.Buffers;
using System.Buffers.Binary;
using System.Numerics;
using System.Security.Cryptography;

namespace Archives.Formats.Containers.Rar.Encryption;

/// <summary>RAR 3 hashes the password, the salt and a counter 2^18 times over with SHA-1, and samples the hash on the way for its vector.</summary>
internal static class Rar3KeyDerivation
{
    private const int Rounds = 1 << 18;
    private const int Size = 16;
    private const int CounterSize = 3;
    private const int HashBlock = 64;
    private const int BatchSize = 16 << 10;

    /// <summary>What <see cref="Derive"/> costs, for a password and a salt of this many bytes together.</summary>
    public static long Work(int seedLength)
    {
        int blockWork = seedLength > HashBlock ? 3 * PasswordSearch.Sha1BlockWork : PasswordSearch.Sha1BlockWork;
        return (long)Rounds * (seedLength + CounterSize) / HashBlock * blockWork;
    }

    /// <returns>The key, and behind it the initialisation vector.</returns>
    public static byte[] Derive(ReadOnlySpan<byte> password, ReadOnlySpan<byte> salt)
    {
        byte[] seed = [.. password, .. salt];
        byte[] vector = new byte[Size];
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA1);
        var batch = new ArrayBufferWriter<byte>(BatchSize + seed.Length + CounterSize);
        for (int round = 0; round < Rounds; round++)
        {
            Span<byte> next = batch.GetSpan(seed.Length + CounterSize);
            seed.CopyTo(next);
            (next[seed.Length], next[seed.Length + 1], next[seed.Length + 2]) = ((byte)round, (byte)(round >> 8), (byte)(round >> 16));
            batch.Advance(seed.Length + CounterSize);

            // RAR's SHA-1 works in place on the blocks that lie wholly within a long seed, after the first that it completes.
            int hashedBefore = round * (seed.Length + CounterSize);
            for (int at = HashBlock - (hashedBefore % HashBlock); at + HashBlock <= seed.Length; at += HashBlock)
                ReplaceWithSchedule(seed.AsSpan(at, HashBlock));

            bool isSampled = round % (Rounds / Size) == 0;
            if (isSampled || batch.WrittenCount >= BatchSize || round == Rounds - 1)
            {
                hash.AppendData(batch.WrittenSpan);
                batch.ResetWrittenCount();
            }

            if (isSampled)
                vector[round / (Rounds / Size)] = hash.GetCurrentHash()[^1];
        }

        byte[] key = hash.GetCurrentHash()[..Size];
        for (int word = 0; word < Size; word += sizeof(uint))
            key.AsSpan(word, sizeof(uint)).Reverse();
        return [.. key, .. vector];
    }

    /// <summary>Leaves the last 16 words of SHA-1's message schedule (FIPS 180-4, 6.1.2) in the block, little-endian.</summary>
    private static void ReplaceWithSchedule(Span<byte> block)
    {
        Span<uint> words = stackalloc uint[80];
        for (int t = 0; t < words.Length; t++)
            words[t] = t < 16 ? BinaryPrimitives.ReadUInt32BigEndian(block[(4 * t)..]) : BitOperations.RotateLeft(words[t - 3] ^ words[t - 8] ^ words[t - 14] ^ words[t - 16], 1);
        for (int t = 0; t < 16; t++)
            BinaryPrimitives.WriteUInt32LittleEndian(block[(4 * t)..], words[64 + t]);
    }
}
