using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;

namespace Archives.Formats.Containers.Rar.Encryption;

/// <summary>What a password and a salt give. Each part is derived when it is first needed.</summary>
internal sealed class RarKey(string password, KeySpec origin)
{
    /// <summary>RAR ignores the rest of a longer password.</summary>
    private const int LongestPassword = 127;

    private byte[]? _key;
    private byte[]? _vector;
    private byte[]? _hashKey;
    private byte[]? _check;

    public string Password => password;

    private string Clipped => password[..Math.Min(password.Length, LongestPassword)];

    public bool Matches(ReadOnlySpan<byte> check) => Checksum.Matches(check, _check ??= Fold(Stretch(extraRounds: 32), check.Length));

    public Cipher CreateCipher(KeySpec spec)
    {
        switch (origin.Scheme)
        {
            case Scheme.Rar15:
                return new Rar15Cipher(Encoding.UTF8.GetBytes(Clipped));
            case Scheme.Rar20:
                return new Rar20Cipher(Encoding.UTF8.GetBytes(Clipped));
            case Scheme.Rar3:
                if (_key is null)
                    (_key, _vector) = Rar3KeyDerivation.Derive(Clipped, origin.Salt);
                return new AesCipher(_key, _vector!);
            default:
                return new AesCipher(_key ??= Stretch(extraRounds: 0), spec.Vector);
        }
    }

    /// <summary>The form in which RAR 5 stores the BLAKE2sp of an encrypted file.</summary>
    public byte[] Keyed(ReadOnlySpan<byte> checksum) => HMACSHA256.HashData(_hashKey ??= Stretch(extraRounds: 16), checksum);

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

    /// <summary>RAR 5 takes its key from PBKDF2, and two more values from running it for 16 and 32 rounds longer.</summary>
    private byte[] Stretch(int extraRounds) =>
        Rfc2898DeriveBytes.Pbkdf2(Encoding.UTF8.GetBytes(Clipped), origin.Salt, (1 << origin.Cost) + extraRounds, HashAlgorithmName.SHA256, SHA256.HashSizeInBytes);
}
