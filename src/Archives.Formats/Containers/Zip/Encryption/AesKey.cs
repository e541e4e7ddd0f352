using System.Buffers.Binary;
using System.Security.Cryptography;

namespace Archives.Formats.Containers.Zip;

/// <summary>
/// WinZip's AE-1 and AE-2: a salt and two check bytes, AES in counter mode, then ten bytes of HMAC-SHA1 over the
/// cipher text.
/// </summary>
internal sealed class AesKey(byte[] cipherKey, byte[] authenticationKey, int headerLength) : Key
{
    private const int Iterations = 1000;
    private const int CheckLength = 2;
    private const int CodeLength = 10;
    private const int BlockLength = 16;

    /// <summary>
    /// What a key costs if it passes the check. Every entry has a salt of its own, and at the full price an archive of
    /// small files would pass the default limit. The smallest entry earns this much, and since check bytes do not
    /// compress, a small input cannot hold many that pass.
    /// </summary>
    private const int WorkOfFittingKey = 96 << 10;

    public static int HeaderLength(int strength) => (KeyLength(strength) / 2) + CheckLength;

    /// <returns>Null if the password fails the check.</returns>
    /// <exception cref="ArchiveException">The work passes the limit.</exception>
    public static AesKey? Derive(Password password, byte[] header, int strength, PasswordSearch search)
    {
        int keyLength = KeyLength(strength);
        int length = (2 * keyLength) + CheckLength;
        byte[] salt = header[..^CheckLength];
        bool wasCached = true;
        byte[] derived = search.DeriveKey(password, $"zip {Convert.ToHexString(salt)}", WorkOfFittingKey, () =>
        {
            wasCached = false;
            return Pbkdf2Sha1.Derive(password.Bytes, salt, Iterations, length);
        });
        if (derived.AsSpan(2 * keyLength).SequenceEqual(header.AsSpan(salt.Length)))
            return new AesKey(derived[..keyLength], derived[keyLength..(2 * keyLength)], header.Length);

        // Each round hashes two blocks for every 20 bytes of output.
        int blocks = 2 * Iterations * ((length + SHA1.HashSizeInBytes - 1) / SHA1.HashSizeInBytes);
        if (!wasCached)
            search.ChargeDerivation(blocks * PasswordSearch.Sha1BlockWork);
        return null;
    }

    public override Stream Decrypt(Stream data) => new Decrypted(data, cipherKey, authenticationKey, headerLength);

    private static int KeyLength(int strength) => 8 + (8 * strength);

    private sealed class Decrypted : ContentStream
    {
        private const int PadLength = 16 << 10;

        private readonly Stream _data;
        private readonly PeekStream _input;
        private readonly int _headerLength;
        private readonly Aes _aes = Aes.Create();
        private readonly IncrementalHash _hmac;
        private readonly PooledBuffer<byte> _pad = new(PadLength);
        private int _padStart;
        private int _padEnd;
        private ulong _counter;
        private bool _isVerified;

        public Decrypted(Stream data, byte[] cipherKey, byte[] authenticationKey, int headerLength)
        {
            _data = data;
            _input = new PeekStream(data);
            _headerLength = headerLength;
            _aes.Key = cipherKey;
            _hmac = IncrementalHash.CreateHMAC(HashAlgorithmName.SHA1, authenticationKey);
        }

        public override int Read(Span<byte> buffer)
        {
            if (_input.Position < _headerLength)
                _input.SkipTo(_headerLength);

            // The length may be unknown, so the last ten bytes in sight are always held back.
            ReadOnlySpan<byte> bytes = _input.Peek(CodeLength + 1);
            if (bytes.Length <= CodeLength)
            {
                Verify(bytes);
                return 0;
            }

            if (_padStart == _padEnd)
                MakePad(bytes.Length - CodeLength);
            bytes = bytes[..Math.Min(Math.Min(bytes.Length - CodeLength, buffer.Length), _padEnd - _padStart)];
            _hmac.AppendData(bytes);
            ReadOnlySpan<byte> pad = _pad.Array.AsSpan(_padStart, bytes.Length);
            for (int index = 0; index < bytes.Length; index++)
                buffer[index] = (byte)(bytes[index] ^ pad[index]);
            _padStart += bytes.Length;
            _input.Consume(bytes.Length);
            return bytes.Length;
        }

        protected override void Dispose(bool disposing)
        {
            _pad.Array.AsSpan().Clear();
            _pad.Dispose();
            _aes.Dispose();
            _hmac.Dispose();
            _input.Dispose();
            _data.Dispose();
            base.Dispose(disposing);
        }

        // The counter is little-endian and starts at 1.
        private void MakePad(int wanted)
        {
            _padStart = 0;
            _padEnd = Math.Min(PadLength, (wanted + BlockLength - 1) / BlockLength * BlockLength);
            Span<byte> pad = _pad.Array.AsSpan(0, _padEnd);
            pad.Clear();
            for (int block = 0; block < pad.Length; block += BlockLength)
                BinaryPrimitives.WriteUInt64LittleEndian(pad[block..], ++_counter);
            _aes.EncryptEcb(pad, pad, PaddingMode.None);
        }

        private void Verify(ReadOnlySpan<byte> stored)
        {
            if (_isVerified)
                return;
            _isVerified = true;
            if (_input.Failure is { } failure)
                throw failure;

            // A slice that was cut short says so only when it is read at its end.
            _data.ReadByte();
            ReadOnlySpan<byte> actual = _hmac.GetHashAndReset().AsSpan(0, CodeLength);
            if (!Checksum.Matches(stored, actual))
                throw Damage.ChecksumMismatch("The authentication code of the encrypted data", stored, actual);
        }
    }
}
