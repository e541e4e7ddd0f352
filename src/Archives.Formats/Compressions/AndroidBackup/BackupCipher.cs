using System.Buffers;
using System.Security.Cryptography;

namespace Archives.Formats.Compressions.AndroidBackup;

/// <summary>
/// Decrypts a backup. Five more lines hold two salts, the rounds of PBKDF2, an initialisation vector, and the backup's
/// own key, which is encrypted with one that is derived from the password.
/// </summary>
internal sealed class BackupCipher(AesCbcStream decrypted) : ContentStream
{
    private const int BlockSize = AesCbcStream.BlockSize, KeySize = 32, SaltSize = 64;

    // A round takes two blocks of SHA-1, and a key of 32 bytes takes all rounds twice.
    private const int WorkPerRound = 6 * PasswordSearch.Sha1BlockWork;

    private readonly PeekStream _plaintext = new(decrypted);

    public static bool StartsWithSalt(ReadOnlySpan<byte> lines) => TakeHex(ref lines).Length == SaltSize;

    /// <summary>The source stands at its start, and stays there if this throws.</summary>
    public static Stream Open(PeekStream source, BackupHeader header, FormatContext context)
    {
        ReadOnlySpan<byte> head = source.Peek(BackupHeader.LargestSize);
        head = head[..Math.Min(head.Length, BackupHeader.LargestSize)];
        ReadOnlySpan<byte> lines = head[header.Size..];
        byte[] salt = TakeHex(ref lines);
        TakeLine(ref lines);
        long rounds = Digits.Parse(TakeLine(ref lines), 10);
        byte[] vector = TakeHex(ref lines);
        byte[] wrappedKey = TakeHex(ref lines);
        int headerSize = head.Length - lines.Length;
        bool hasWholeBlocks = vector.Length == BlockSize && wrappedKey.Length > 0 && wrappedKey.Length % BlockSize == 0;
        if (!hasWholeBlocks || salt.Length == 0 || rounds is < 1 or > int.MaxValue)
        {
            throw head.Length < BackupHeader.LargestSize && lines.IsEmpty
                ? Damage.Truncated("The data ends inside the backup's header.", head.Length)
                : Damage.Corrupt("The backup's header has no valid key.", header.Size);
        }

        // Version 1 took a byte for each letter on most devices.
        PasswordEncoding encoding = header.Version == 1 ? PasswordEncoding.Unknown : PasswordEncoding.Utf8;
        var search = new PasswordSearch(context);
        (byte[] Vector, byte[] Key)? secret = null;
        search.Find("The backup", null, encoding, password =>
        {
            search.ChargeDerivation(rounds * WorkPerRound);
            using var aes = Aes.Create();
            aes.Key = Rfc2898DeriveBytes.Pbkdf2(password.Bytes, salt, (int)rounds, HashAlgorithmName.SHA1, KeySize);
            secret = Unwrap(aes.DecryptCbc(wrappedKey, vector, PaddingMode.None));
            return secret is not null;
        });

        source.Consume(headerSize);
        return new BackupCipher(new AesCbcStream(source, secret!.Value.Key, secret.Value.Vector));
    }

    /// <summary>The last block ends with padding, so a block is held back until more follows.</summary>
    public override int Read(Span<byte> buffer)
    {
        ReadOnlySpan<byte> bytes = _plaintext.Peek(BlockSize + 1);
        if (bytes.IsEmpty)
            throw Damage.Truncated("The encrypted backup ends without its padding.");
        int heldBack = bytes.Length > BlockSize ? BlockSize : PaddingOf(bytes);
        return _plaintext.Read(buffer[..Math.Min(buffer.Length, bytes.Length - heldBack)]);
    }

    protected override void Dispose(bool disposing)
    {
        _plaintext.Dispose();
        decrypted.Dispose();
        base.Dispose(disposing);
    }

    /// <summary>
    /// The vector, the key and a checksum each follow their length. Those lengths and the padding tell a wrong password
    /// as surely as the checksum, which would double the work.
    /// </summary>
    private static (byte[] Vector, byte[] Key)? Unwrap(ReadOnlySpan<byte> plaintext)
    {
        var fields = new FieldReader(plaintext);
        ReadOnlySpan<byte> vector = fields.Bytes(fields.Byte());
        ReadOnlySpan<byte> key = fields.Bytes(fields.Byte());
        fields.Bytes(fields.Byte());
        bool isPadded = !fields.Rest.IsEmpty && PaddingOf(fields.Rest) == fields.Rest.Length;
        bool hasSizes = vector.Length == BlockSize && key.Length == KeySize;
        return isPadded && hasSizes ? (vector.ToArray(), key.ToArray()) : null;
    }

    /// <summary>The length of the PKCS #7 padding that ends the bytes, or 0.</summary>
    private static int PaddingOf(ReadOnlySpan<byte> bytes) =>
        bytes is [.., byte count] && count <= bytes.Length && !bytes[^count..].ContainsAnyExcept(count) ? count : 0;

    /// <returns>Nothing if the line has no end.</returns>
    private static ReadOnlySpan<byte> TakeLine(scoped ref ReadOnlySpan<byte> lines)
    {
        int length = lines[..Math.Min(lines.Length, BackupHeader.LargestSize / 4)].IndexOf((byte)'\n');
        ReadOnlySpan<byte> line = lines[..Math.Max(0, length)];
        lines = length < 0 ? default : lines[(length + 1)..];
        return line;
    }

    /// <returns>Nothing unless the line is hexadecimal.</returns>
    private static byte[] TakeHex(ref ReadOnlySpan<byte> lines)
    {
        ReadOnlySpan<byte> line = TakeLine(ref lines);
        byte[] bytes = new byte[line.Length / 2];
        return Convert.FromHexString(line, bytes, out _, out _) == OperationStatus.Done ? bytes : [];
    }
}
