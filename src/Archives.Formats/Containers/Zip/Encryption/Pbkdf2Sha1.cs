using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using Lanes = System.Runtime.Intrinsics.Vector128<uint>;
using Vector = System.Runtime.Intrinsics.Vector128;

namespace Archives.Formats.Containers.Zip;

/// <summary>
/// PBKDF2 with HMAC-SHA1 (RFC 8018, 2104 and 3174), for up to 80 bytes. Each 20 bytes are a chain of hashes of their
/// own, so the four chains run in the lanes of one vector. The runtime runs them one after another, and allocates for
/// each hash; with a salt for every entry, that is nearly all the time of reading an archive of small files.
/// </summary>
internal static class Pbkdf2Sha1
{
    private const int StateWords = 5;
    private const int BlockWords = 16;
    private const int Rounds = 80;
    private const int BlockSize = BlockWords * sizeof(uint);
    private const byte InnerPad = 0x36;
    private const byte OuterPad = 0x5C;

    private static ReadOnlySpan<uint> InitialState => [0x67452301, 0xEFCDAB89, 0x98BADCFE, 0x10325476, 0xC3D2E1F0];

    public static byte[] Derive(ReadOnlySpan<byte> password, ReadOnlySpan<byte> salt, int iterations, int length)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(length, Lanes.Count * SHA1.HashSizeInBytes);
        if (!Vector.IsHardwareAccelerated)
            return Rfc2898DeriveBytes.Pbkdf2(password, salt, iterations, HashAlgorithmName.SHA1, length);

        Schedule words = default;
        State inner = Keyed(password, InnerPad, ref words);
        State outer = Keyed(password, OuterPad, ref words);
        State link = FirstLinks(password, salt);
        State sum = link;

        // From here on, each message is a hash behind the block of the key. So its padding never changes.
        words = default;
        words[StateWords] = Vector.Create(0x8000_0000);
        words[BlockWords - 1] = Vector.Create((uint)(BlockSize + SHA1.HashSizeInBytes) * 8);
        for (int iteration = 1; iteration < iterations; iteration++)
        {
            Rehash(inner, ref link, ref words);
            Rehash(outer, ref link, ref words);
            for (int word = 0; word < StateWords; word++)
                sum[word] ^= link[word];
        }

        byte[] key = new byte[Lanes.Count * SHA1.HashSizeInBytes];
        for (int word = 0; word < Lanes.Count * StateWords; word++)
        {
            uint value = sum[word % StateWords][word / StateWords];
            BinaryPrimitives.WriteUInt32BigEndian(key.AsSpan(word * sizeof(uint)), value);
        }

        return key[..length];
    }

    /// <summary>The state of SHA-1 after HMAC's first block, which is the key with a pad.</summary>
    private static State Keyed(ReadOnlySpan<byte> password, byte pad, ref Schedule words)
    {
        Span<byte> block = stackalloc byte[BlockSize];
        (password.Length > BlockSize ? SHA1.HashData(password) : password).CopyTo(block);
        for (int word = 0; word < BlockWords; word++)
        {
            uint value = BinaryPrimitives.ReadUInt32BigEndian(block[(word * sizeof(uint))..]);
            words[word] = Vector.Create(value ^ (pad * 0x0101_0101u));
        }

        State state = default;
        for (int word = 0; word < StateWords; word++)
            state[word] = Vector.Create(InitialState[word]);
        Compress(state, ref words, ref state);
        return state;
    }

    /// <summary>The first link of each chain is the key that one iteration gives.</summary>
    private static State FirstLinks(ReadOnlySpan<byte> password, ReadOnlySpan<byte> salt)
    {
        Span<byte> bytes = stackalloc byte[Lanes.Count * SHA1.HashSizeInBytes];
        Rfc2898DeriveBytes.Pbkdf2(password, salt, bytes, iterations: 1, HashAlgorithmName.SHA1);
        State links = default;
        for (int word = 0; word < Lanes.Count * StateWords; word++)
        {
            uint value = BinaryPrimitives.ReadUInt32BigEndian(bytes[(word * sizeof(uint))..]);
            links[word % StateWords] = Vector.WithElement(links[word % StateWords], word / StateWords, value);
        }

        return links;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Rehash(in State keyed, ref State link, ref Schedule words)
    {
        for (int word = 0; word < StateWords; word++)
            words[word] = link[word];
        Compress(keyed, ref words, ref link);
    }

    /// <summary>Hashes the block in the first sixteen words, which stay as they are.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Compress(in State before, ref Schedule words, ref State after)
    {
        Span<Lanes> all = words;
        Expand(all);

        // After five rounds each variable has its first role again, so none has to be copied.
        (Lanes a, Lanes b, Lanes c, Lanes d, Lanes e) = (before[0], before[1], before[2], before[3], before[4]);
        Lanes constant = Vector.Create(0x5A827999u);
        for (Span<Lanes> w = all[0..20]; w.Length >= 5; w = w[5..])
        {
            Round(a, ref b, ref e, Choose(b, c, d), constant + w[0]);
            Round(e, ref a, ref d, Choose(a, b, c), constant + w[1]);
            Round(d, ref e, ref c, Choose(e, a, b), constant + w[2]);
            Round(c, ref d, ref b, Choose(d, e, a), constant + w[3]);
            Round(b, ref c, ref a, Choose(c, d, e), constant + w[4]);
        }

        constant = Vector.Create(0x6ED9EBA1u);
        for (Span<Lanes> w = all[20..40]; w.Length >= 5; w = w[5..])
        {
            Round(a, ref b, ref e, Parity(b, c, d), constant + w[0]);
            Round(e, ref a, ref d, Parity(a, b, c), constant + w[1]);
            Round(d, ref e, ref c, Parity(e, a, b), constant + w[2]);
            Round(c, ref d, ref b, Parity(d, e, a), constant + w[3]);
            Round(b, ref c, ref a, Parity(c, d, e), constant + w[4]);
        }

        constant = Vector.Create(0x8F1BBCDCu);
        for (Span<Lanes> w = all[40..60]; w.Length >= 5; w = w[5..])
        {
            Round(a, ref b, ref e, Majority(b, c, d), constant + w[0]);
            Round(e, ref a, ref d, Majority(a, b, c), constant + w[1]);
            Round(d, ref e, ref c, Majority(e, a, b), constant + w[2]);
            Round(c, ref d, ref b, Majority(d, e, a), constant + w[3]);
            Round(b, ref c, ref a, Majority(c, d, e), constant + w[4]);
        }

        constant = Vector.Create(0xCA62C1D6u);
        for (Span<Lanes> w = all[60..80]; w.Length >= 5; w = w[5..])
        {
            Round(a, ref b, ref e, Parity(b, c, d), constant + w[0]);
            Round(e, ref a, ref d, Parity(a, b, c), constant + w[1]);
            Round(d, ref e, ref c, Parity(e, a, b), constant + w[2]);
            Round(c, ref d, ref b, Parity(d, e, a), constant + w[3]);
            Round(b, ref c, ref a, Parity(c, d, e), constant + w[4]);
        }

        after[0] = before[0] + a;
        after[1] = before[1] + b;
        after[2] = before[2] + c;
        after[3] = before[3] + d;
        after[4] = before[4] + e;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Expand(Span<Lanes> w)
    {
        // The last three words stay in registers, since the next ones would wait for them to come back from memory.
        (Lanes x, Lanes y, Lanes z) = (w[13], w[14], w[15]);
        for (; w.Length >= BlockWords + 3; w = w[3..])
        {
            w[16] = x = Rotate(x ^ (w[8] ^ w[2] ^ w[0]), 1);
            w[17] = y = Rotate(y ^ (w[9] ^ w[3] ^ w[1]), 1);
            w[18] = z = Rotate(z ^ (w[10] ^ w[4] ^ w[2]), 1);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Round(Lanes a, ref Lanes b, ref Lanes e, Lanes mix, Lanes input)
    {
        e = Rotate(a, 5) + (mix + (e + input));
        b = Rotate(b, 30);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes Choose(Lanes b, Lanes c, Lanes d) => d ^ (b & (c ^ d));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes Parity(Lanes b, Lanes c, Lanes d) => b ^ (c ^ d);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes Majority(Lanes b, Lanes c, Lanes d) => (c & d) | (b & (c | d));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes Rotate(Lanes value, int bits) => (value << bits) | (value >>> (32 - bits));

    [InlineArray(StateWords)]
    private struct State
    {
        private Lanes _first;
    }

    /// <summary>A word for each round, and two more, because they are made in threes.</summary>
    [InlineArray(Rounds + 2)]
    private struct Schedule
    {
        private Lanes _first;
    }
}
