using System.Buffers.Binary;
using System.Security.Cryptography;

namespace Archives.Formats.Containers.SevenZip;

/// <summary>The properties of 7z's AES coder, and the key that they make of a password.</summary>
/// <param name="Cost">The key takes two to the power of this many rounds.</param>
/// <param name="Salt">Up to 16 bytes; 7-Zip writes none.</param>
/// <param name="Vector">Up to 16 bytes that start the initialisation vector. The rest are zeros.</param>
internal readonly record struct AesProperties(int Cost, ReadOnlyMemory<byte> Salt, ReadOnlyMemory<byte> Vector)
{
    /// <summary>7-Zip writes 19, and refuses more than this.</summary>
    private const int HighestCost = 24;

    /// <summary>The cost that means that salt and password are the key as they are.</summary>
    private const int Unhashed = 0x3F;

    private const int RoundsPerCall = 64;

    private long Rounds => Cost == Unhashed ? 1 : 1L << Cost;

    public static AesProperties Parse(ReadOnlyMemory<byte> stored)
    {
        // Each length is a bit of the first byte plus a half of the second.
        ReadOnlySpan<byte> bytes = stored.Span;
        int first = bytes.IsEmpty ? 0 : bytes[0];
        int cost = first & 0x3F;
        if (cost is > HighestCost and not Unhashed)
        {
            throw new ArchiveException(
                ProblemCode.LimitExceeded,
                $"The 7z key takes 2^{cost} rounds to derive, more than the fixed limit of 2^{HighestCost}.");
        }

        if (first == cost)
            return new(cost, default, default);

        int second = bytes.Length > 1 ? bytes[1] : 0;
        int salt = (first >> 7) + (second >> 4);
        int vector = ((first >> 6) & 1) + (second & 15);
        return bytes.Length >= 2 + salt + vector
            ? new(cost, stored.Slice(2, salt), stored.Slice(2 + salt, vector))
            : throw Damage.Corrupt($"The AES properties have {bytes.Length} bytes instead of {2 + salt + vector}.");
    }

    /// <summary>What <see cref="DeriveKey"/> costs.</summary>
    public long WorkFor(Password password)
    {
        const int HashBlockSize = 64;
        long hashed = Rounds * (Salt.Length + password.Bytes.Length + sizeof(long));
        return hashed * PasswordSearch.Sha256BlockWork / HashBlockSize;
    }

    /// <summary>One SHA-256 over all rounds, each the salt, the password in UTF-16 and the round's number.</summary>
    public byte[] DeriveKey(Password password, CancellationToken token)
    {
        byte[] secret = [.. Salt.Span, .. password.Bytes];
        if (Cost == Unhashed)
        {
            Array.Resize(ref secret, SHA256.HashSizeInBytes);
            return secret;
        }

        int roundSize = secret.Length + sizeof(long);
        byte[] batch = new byte[Math.Min(Rounds, RoundsPerCall) * roundSize];
        for (int at = 0; at < batch.Length; at += roundSize)
            secret.CopyTo(batch, at);
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        for (long round = 0, rounds = Rounds; round < rounds;)
        {
            token.ThrowIfCancellationRequested();
            for (int at = secret.Length; at < batch.Length; at += roundSize)
                BinaryPrimitives.WriteInt64LittleEndian(batch.AsSpan(at), round++);
            hash.AppendData(batch);
        }

        return hash.GetHashAndReset();
    }
}
