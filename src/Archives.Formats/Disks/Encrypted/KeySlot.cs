using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;

namespace Archives.Formats.Disks.Encrypted;

/// <summary>The numbers that the Common Data Security Architecture gives to algorithms.</summary>
internal enum Algorithm : uint
{
    TripleDes = 17,
    Pbkdf2 = 103,
    Aes = 0x8000_0001,
}

/// <summary>The keys of an image, wrapped with a key that PBKDF2 derives from a password.</summary>
[SuppressMessage("Security", "CA5350", Justification = "The format prescribes its algorithms.")]
internal sealed class KeySlot
{
    private const int VectorKeySize = 20, LongestSalt = 32, DesBlock = 8, AesBlock = 16;

    private readonly Algorithm _cipher;
    private readonly long _keyBits;
    private readonly long _rounds;
    private readonly byte[] _salt;
    private readonly Func<SymmetricAlgorithm, ImageKeys?> _unwrap;

    private KeySlot(long cipher, long keyBits, long rounds, byte[] salt, Func<SymmetricAlgorithm, ImageKeys?> unwrap)
    {
        _cipher = (Algorithm)cipher;
        _keyBits = keyBits;
        _rounds = rounds;
        _salt = salt;
        _unwrap = unwrap;
    }

    private bool IsKnown => _rounds is > 0 and <= int.MaxValue
        && (_cipher, _keyBits) is (Algorithm.TripleDes, 192) or (Algorithm.Aes, 128 or 192 or 256);

    /// <summary>Both keys are wrapped together, with a mark behind them.</summary>
    /// <returns>Null if the slot is damaged or its algorithms are not known.</returns>
    public static KeySlot? OfVersion2(ReadOnlySpan<byte> record, int keySize)
    {
        const int RoundsAt = 4, SaltAt = 12, VectorAt = 48, KeyBitsAt = 84, CipherAt = 88, WrappedAt = 100;
        const int LongestVector = 32, LongestWrapped = 512;
        var fields = new HeaderFields(record, isBigEndian: true);
        byte[] vector = Counted(fields, VectorAt, LongestVector);
        byte[] wrapped = Counted(fields, WrappedAt, LongestWrapped);
        byte[] salt = Counted(fields, SaltAt, LongestSalt);
        long rounds = fields.Size64(RoundsAt);
        var slot = new KeySlot(fields.UInt32(CipherAt), fields.UInt32(KeyBitsAt), rounds, salt, Unwrap);
        return slot.IsKnown && (Algorithm)fields.UInt32(0) == Algorithm.Pbkdf2 && wrapped.Length > 0 ? slot : null;

        ImageKeys? Unwrap(SymmetricAlgorithm cipher)
        {
            byte[] keys = Decrypt(cipher, wrapped, vector);
            bool fits = new HeaderFields(keys).Has(keySize + VectorKeySize, "CKIE"u8);
            return fits ? new(keys[..keySize], keys[keySize..(keySize + VectorKeySize)]) : null;
        }
    }

    /// <summary>Each key is wrapped on its own.</summary>
    /// <returns>Null if the algorithms are not known.</returns>
    public static KeySlot? OfVersion1(ReadOnlySpan<byte> footer, int keySize)
    {
        const int CipherAt = 20, KeyBitsAt = 32, DerivationAt = 40, RoundsAt = 48, SaltAt = 52;
        const int CipherKeyAt = 136, VectorKeyAt = 436, LongestWrapped = 256;
        var fields = new HeaderFields(footer, isBigEndian: true);
        byte[] cipherKey = Counted(fields, CipherKeyAt, LongestWrapped);
        byte[] vectorKey = Counted(fields, VectorKeyAt, LongestWrapped);
        byte[] salt = Counted(fields, SaltAt, LongestSalt);
        long rounds = fields.UInt32(RoundsAt);
        var slot = new KeySlot(fields.UInt32(CipherAt), fields.UInt32(KeyBitsAt), rounds, salt, Unwrap);
        return slot.IsKnown && (Algorithm)fields.UInt32(DerivationAt) == Algorithm.Pbkdf2 ? slot : null;

        ImageKeys? Unwrap(SymmetricAlgorithm cipher) =>
            UnwrapTwice(cipher, cipherKey, keySize) is { } first
                && UnwrapTwice(cipher, vectorKey, VectorKeySize) is { } second ? new(first, second) : null;
    }

    /// <returns>The keys, or null if the password does not fit.</returns>
    public ImageKeys? Open(Password password, PasswordSearch search)
    {
        // A key is longer than one hash, so each round is done twice.
        const int WorkPerRound = 2 * 3 * PasswordSearch.Sha1BlockWork;
        string recipe = $"dmg {_rounds} {_keyBits} {Convert.ToHexString(_salt)}";
        byte[] key = search.DeriveKey(password, recipe, _rounds * WorkPerRound, () =>
            Rfc2898DeriveBytes.Pbkdf2(password.Bytes, _salt, (int)_rounds, HashAlgorithmName.SHA1, (int)_keyBits / 8));
        using SymmetricAlgorithm cipher = _cipher == Algorithm.Aes ? Aes.Create() : TripleDES.Create();
        cipher.Key = key;
        return _unwrap(cipher);
    }

    /// <summary>A length of 32 bits, then so many bytes; or none if they do not fit their field.</summary>
    private static byte[] Counted(HeaderFields fields, int at, int room) =>
        fields.UInt32(at) <= room ? fields.Slice(at + sizeof(uint), fields.UInt32(at)).ToArray() : [];

    /// <summary>As in RFC 3217: a fixed vector, a reversal, and then the vector that has come to the front.</summary>
    private static byte[]? UnwrapTwice(SymmetricAlgorithm cipher, byte[] wrapped, int size)
    {
        byte[] inner = Decrypt(cipher, wrapped, [0x4A, 0xDD, 0xA2, 0x2C, 0x79, 0xE8, 0x21, 0x05]);
        if (inner.Length < DesBlock)
            return null;
        Array.Reverse(inner);
        byte[] key = Decrypt(cipher, inner.AsSpan(DesBlock), inner.AsSpan(0, DesBlock));
        return key.Length == sizeof(uint) + size ? key[sizeof(uint)..] : null;
    }

    /// <summary>The stored vector has eight bytes even for AES, and zeros make up the rest.</summary>
    /// <returns>The bytes without their padding, or none if that is wrong.</returns>
    private static byte[] Decrypt(SymmetricAlgorithm cipher, ReadOnlySpan<byte> wrapped, ReadOnlySpan<byte> vector)
    {
        int blockSize = cipher.BlockSize / 8;
        if (wrapped.IsEmpty || wrapped.Length % blockSize != 0)
            return [];
        byte[] padded = [.. vector, .. new byte[AesBlock]];
        byte[] plain = cipher.DecryptCbc(wrapped, padded.AsSpan(0, blockSize), PaddingMode.None);
        byte padding = plain[^1];
        bool isPadded = padding > 0 && padding <= blockSize && !plain.AsSpan(^padding).ContainsAnyExcept(padding);
        return isPadded ? plain[..^padding] : [];
    }
}
