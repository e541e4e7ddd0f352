using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;

namespace Archives.Formats.Containers.Rar.Encryption;

/// <summary>What a password and a salt give. Each part is derived, and charged, when it is first needed.</summary>
internal sealed class RarKey(Password password, KeySpec origin, PasswordSearch search)
{
    /// <summary>RAR ignores the characters behind this many.</summary>
    private const int LongestPassword = 127;

    private const int Rar3KeySize = 16;
    private const int Rar5KeySize = 32;
    private const int RoundsToHashKey = 16;
    private const int RoundsToCheckValue = 32;

    /// <summary>A round of PBKDF2 hashes two blocks, and its overhead takes as long as a third.</summary>
    private const int WorkPerRound = 3 * PasswordSearch.Sha256BlockWork;

    /// <summary>RAR 2.0 shuffles its box 256 times for every two bytes of the password.</summary>
    private const int Rar20WorkPerByte = 16 << 10;

    private byte[]? _hashKey;

    public Password Password => password;

    private byte[] Clipped => password.Encoding switch
    {
        PasswordEncoding.Utf8 => Encoding.UTF8.GetBytes([.. password.Text.Take(LongestPassword)]),
        PasswordEncoding.Utf16 => [.. password.Bytes.Take(LongestPassword * sizeof(char))],
        _ => [.. password.Bytes.Take(LongestPassword)],
    };

    public bool Matches(ReadOnlySpan<byte> check) =>
        Checksum.Matches(check, Fold(Stretch(RoundsToCheckValue), check.Length));

    /// <summary>The first <paramref name="length"/> bytes of the plaintext.</summary>
    public Stream Decrypt(Stream ciphertext, KeySpec spec, long length)
    {
        switch (origin.Scheme)
        {
            case Scheme.Rar15:
                return new OldCipherStream(ciphertext, new Rar15Cipher(Clipped), length);
            case Scheme.Rar20:
                search.ChargeDerivation(Clipped.Length * Rar20WorkPerByte);
                return new OldCipherStream(ciphertext, new Rar20Cipher(Clipped), length);
            case Scheme.Rar3:
                ReadOnlySpan<byte> keyAndVector = DeriveForRar3();
                return new AesCbcStream(ciphertext, keyAndVector[..Rar3KeySize], keyAndVector[Rar3KeySize..], length);
            default:
                // The checksum's key is derived now, so that a refusal of the work comes before the content.
                if (spec.HasKeyedChecksums)
                    _hashKey ??= Stretch(RoundsToHashKey);
                return new AesCbcStream(ciphertext, Stretch(extraRounds: 0), spec.Vector, length);
        }
    }

    /// <summary>Decrypts whole blocks, as those of a header.</summary>
    public byte[] DecryptBlocks(ReadOnlySpan<byte> ciphertext, KeySpec spec)
    {
        byte[] plaintext = new byte[ciphertext.Length];
        using Stream stream = Decrypt(new MemoryStream(ciphertext.ToArray()), spec, plaintext.Length);
        stream.ReadExactly(plaintext);
        return plaintext;
    }

    /// <summary>The form in which RAR 5 stores the BLAKE2sp of an encrypted file.</summary>
    public byte[] Keyed(ReadOnlySpan<byte> checksum) =>
        HMACSHA256.HashData(_hashKey ??= Stretch(RoundsToHashKey), checksum);

    /// <summary>The form in which RAR 5 stores the CRC-32 of an encrypted file.</summary>
    public uint Keyed(uint crc)
    {
        Span<byte> bytes = stackalloc byte[sizeof(uint)];
        BinaryPrimitives.WriteUInt32LittleEndian(bytes, crc);
        return BinaryPrimitives.ReadUInt32LittleEndian(Fold(Keyed(bytes), sizeof(uint)));
    }

    private static byte[] Fold(byte[] digest, int size)
    {
        byte[] folded = new byte[size];
        for (int i = 0; i < digest.Length; i++)
            folded[i % size] ^= digest[i];
        return folded;
    }

    private byte[] DeriveForRar3()
    {
        byte[] clipped = Clipped;
        return search.DeriveKey(
            password,
            $"RAR 3 {Convert.ToHexString(origin.Salt)}",
            Rar3KeyDerivation.Work(clipped.Length + origin.Salt.Length),
            () => Rar3KeyDerivation.Derive(clipped, origin.Salt));
    }

    /// <summary>RAR 5 takes its key from PBKDF2, and two more values from running it a little longer.</summary>
    private byte[] Stretch(int extraRounds)
    {
        int rounds = (1 << origin.Cost) + extraRounds;
        return search.DeriveKey(
            password,
            $"RAR 5 {rounds} {Convert.ToHexString(origin.Salt)}",
            (long)rounds * WorkPerRound,
            () => Rfc2898DeriveBytes.Pbkdf2(Clipped, origin.Salt, rounds, HashAlgorithmName.SHA256, Rar5KeySize));
    }
}
