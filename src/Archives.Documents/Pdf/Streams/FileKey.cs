using System.Buffers.Binary;
using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;

namespace Archives.Documents.Pdf;

/// <summary>Gets a file's key from a user's or an owner's password, as in ISO 32000-2, 7.6.4.</summary>
[SuppressMessage("Security", "CA5351", Justification = "The format prescribes MD5.")]
internal sealed class FileKey(PdfDictionary encryption, byte[] fileId)
{
    private const int FirstWithAes256 = 5;
    private const int HashSize = 32;
    private const int SaltSize = 8;
    private const int SaltedHashSize = HashSize + (2 * SaltSize);
    private const int LongestPassword = 127;

    private readonly int _revision = encryption.Integer("R");
    private readonly byte[] _user = encryption.Bytes("U");
    private readonly byte[] _owner = encryption.Bytes("O");

    private static ReadOnlySpan<byte> Padding =>
    [
        0x28, 0xBF, 0x4E, 0x5E, 0x4E, 0x75, 0x8A, 0x41, 0x64, 0x00, 0x4E, 0x56, 0xFF, 0xFA, 0x01, 0x08,
        0x2E, 0x2E, 0x00, 0xB6, 0xD0, 0x68, 0x3E, 0x80, 0x2F, 0x0C, 0xA9, 0xFE, 0x64, 0x53, 0x69, 0x7A,
    ];

    private bool IsModern => _revision >= FirstWithAes256;

    /// <summary>The size of a key before revision 5. Some producers state it in bytes, not in bits.</summary>
    private int KeySize => encryption.Integer("V") switch
    {
        < 2 => 5,
        >= 4 => 16,
        _ => Math.Clamp(encryption.Integer("Length", 40) is >= 40 and int bits ? bits / 8 : 16, 5, 16),
    };

    /// <summary>
    /// Tries the empty password, with which a file is locked only against changes, then the caller's.
    /// </summary>
    /// <exception cref="ArchiveException">None fits, or the encryption is of an unknown kind.</exception>
    public byte[] Find(FormatContext context)
    {
        if (encryption["Filter"] is not "Standard")
            throw new ArchiveException(ProblemCode.Encrypted, "It is encrypted for a certificate or a plug-in.");
        if (_revision is < 2 or > 6)
            throw Damage.Unsupported($"Revision {_revision} of the encryption");
        if (Math.Min(_user.Length, _owner.Length) < (IsModern ? SaltedHashSize : HashSize))
            throw Damage.Corrupt("The hashes of its passwords are too short.");

        var search = new PasswordSearch(context);
        byte[]? key = null;
        if (!Fits([]))
            search.Find("The document", null, PasswordEncoding.Unknown, password => Fits(password.Bytes));
        return key!;

        bool Fits(byte[] password)
        {
            password = password[..Math.Min(password.Length, LongestPassword)];
            search.ChargeDerivation(_revision == 6 ? (1 << 20) + (password.Length << 14) : (128 << 10) + fileId.Length);
            key = IsModern
                ? Unwrap(password, _user, [], "UE") ?? Unwrap(password, _owner, _user[..SaltedHashSize], "OE")
                : FromUserPassword(Pad(password)) ?? FromUserPassword(UserPasswordFrom(Pad(password)));
            return key is not null;
        }
    }

    private static byte[] Pad(byte[] password) => ((byte[])[.. password, .. Padding])[..HashSize];

    /// <summary>Algorithms 2 and 6.</summary>
    private byte[]? FromUserPassword(byte[] padded)
    {
        byte[] permissions = new byte[sizeof(int)];
        BinaryPrimitives.WriteInt32LittleEndian(permissions, (int)(long)(encryption["P"] as double? ?? 0));
        byte[] plainMetadata = _revision >= 4 && encryption["EncryptMetadata"] is false ? [0xFF, 0xFF, 0xFF, 0xFF] : [];
        byte[] key = Stretch([.. padded, .. _owner[..HashSize], .. permissions, .. fileId, .. plainMetadata]);
        byte[] expected = _revision == 2 ? [.. Padding] : MD5.HashData([.. Padding, .. fileId]);
        return Decrypt(_user[..expected.Length], key).SequenceEqual(expected) ? key : null;
    }

    /// <summary>Algorithm 7: the owner's password decrypts the user's.</summary>
    private byte[] UserPasswordFrom(byte[] padded) => Decrypt(_owner[..HashSize], Stretch(padded));

    private byte[] Stretch(byte[] seed)
    {
        int size = KeySize;
        byte[] hash = MD5.HashData(seed);
        for (int round = 0; _revision > 2 && round < 50; round++)
            hash = MD5.HashData(hash.AsSpan(0, size));
        return hash[..size];
    }

    private byte[] Decrypt(byte[] bytes, byte[] key)
    {
        for (int round = _revision == 2 ? 0 : 19; round >= 0; round--)
            new Rc4(Array.ConvertAll(key, value => (byte)(value ^ round))).Apply(bytes);
        return bytes;
    }

    /// <summary>Algorithm 2.A. The stored hash is followed by a salt for checking, and one for the key.</summary>
    private byte[]? Unwrap(byte[] password, byte[] stored, byte[] userHash, string wrappedKey)
    {
        if (!Hash(password, stored.AsSpan(HashSize, SaltSize), userHash).SequenceEqual(stored.AsSpan(..HashSize)))
            return null;
        if (encryption.Bytes(wrappedKey) is not { Length: >= HashSize } wrapped)
            throw Damage.Corrupt("Its encrypted key is too short.");
        using var aes = Aes.Create();
        aes.Key = Hash(password, stored.AsSpan(HashSize + SaltSize, SaltSize), userHash);
        return aes.DecryptCbc(wrapped.AsSpan(0, HashSize), new byte[AesCbcStream.BlockSize], PaddingMode.None);
    }

    /// <summary>Algorithm 2.B, of which revision 5 has only the first step.</summary>
    private byte[] Hash(byte[] password, ReadOnlySpan<byte> salt, byte[] userHash)
    {
        byte[] hash = SHA256.HashData([.. password, .. salt, .. userHash]);
        using var aes = Aes.Create();
        for (int rounds = 1, last = _revision == FirstWithAes256 ? 0 : 1; rounds <= last; rounds++)
        {
            byte[] unit = [.. password, .. hash, .. userHash];
            byte[] block = new byte[unit.Length * 64];
            for (int offset = 0; offset < block.Length; offset += unit.Length)
                unit.CopyTo(block, offset);
            aes.Key = hash[..16];
            block = aes.EncryptCbc(block, hash.AsSpan(16, 16), PaddingMode.None);
            hash = (block.Take(16).Sum(value => value) % 3) switch
            {
                0 => SHA256.HashData(block),
                1 => SHA384.HashData(block),
                _ => SHA512.HashData(block),
            };
            last = Math.Max(64, block[^1] + 32);
        }

        return hash[..HashSize];
    }
}
