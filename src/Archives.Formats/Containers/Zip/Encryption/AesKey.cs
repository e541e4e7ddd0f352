using System.Buffers;
using System.Buffers.Binary;
using System.Security.Cryptography;

namespace Archives.Formats.Containers.Zip;

/// <summary>WinZip's AE-1 and AE-2: a salt and two check bytes, AES in counter mode, then ten bytes of HMAC-SHA1 over the cipher text.</summary>
internal sealed class AesKey : Key
{
    private const int Iterations = 1000;
    private const int CheckLength = 2;
    private const int CodeLength = 10;
    private const int BlockLength = 16;

    private readonly byte[] _cipherKey;
    private readonly byte[] _authenticationKey;
    private readonly int _headerLength;

    private AesKey(byte[] cipherKey, byte[] authenticationKey, int headerLength) =>
        (_cipherKey, _authenticationKey, _headerLength) = (cipherKey, authenticationKey, headerLength);

    public static int HeaderLength(int strength) => (KeyLength(strength) / 2) + CheckLength;

    public static AesKey? Derive(ReadOnlySpan<byte> password, ReadOnlySpan<byte> header, int strength)
    {
        int length = KeyLength(strength);
        byte[] derived = Rfc2898DeriveBytes.Pbkdf2(password, header[..^CheckLength], Iterations, HashAlgorithmName.SHA1, (2 * length) + CheckLength);
        return derived.AsSpan(2 * length).SequenceEqual(header[^CheckLength..]) ? new AesKey(derived[..length], derived[length..(2 * length)], header.Length) : null;
    }

    public override Stream Decrypt(Stream data) => new Decrypted(data, this);

    private static int KeyLength(int strength) => 8 + (8 * strength);

    private sealed class Decrypted : ContentStream
    {
        private const int PadLength = 16 << 10;

        private readonly Stream _data;
        private readonly PeekStream _input;
        private readonly int _headerLength;
        private readonly Aes _aes = Aes.Create();
        private readonly IncrementalHash _hmac;
        private byte[] _pad = ArrayPool<byte>.Shared.Rent(PadLength);
        private int _padStart;
        private int _padEnd;
        private ulong _counter;
        private bool _verified;

        public Decrypted(Stream data, AesKey key)
        {
            (_data, _input, _headerLength) = (data, new PeekStream(data), key._headerLength);
            _aes.Key = key._cipherKey;
            _hmac = IncrementalHash.CreateHMAC(HashAlgorithmName.SHA1, key._authenticationKey);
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
            ReadOnlySpan<byte> pad = _pad.AsSpan(_padStart, bytes.Length);
            for (int index = 0; index < bytes.Length; index++)
                buffer[index] = (byte)(bytes[index] ^ pad[index]);
            _padStart += bytes.Length;
            _input.Consume(bytes.Length);
            return bytes.Length;
        }

        protected override void Dispose(bool disposing)
        {
            if (_pad.Length > 0)
                ArrayPool<byte>.Shared.Return(_pad, clearArray: true);
            _pad = [];
            _aes.Dispose();
            _hmac.Dispose();
            _input.Dispose();
            _data.Dispose();
            base.Dispose(disposing);
        }

        // The counter is little-endian and starts at 1.
        private void MakePad(int wanted)
        {
            (_padStart, _padEnd) = (0, Math.Min(PadLength, (wanted + BlockLength - 1) / BlockLength * BlockLength));
            Span<byte> pad = _pad.AsSpan(0, _padEnd);
            pad.Clear();
            for (int block = 0; block < pad.Length; block += BlockLength)
                BinaryPrimitives.WriteUInt64LittleEndian(pad[block..], ++_counter);
            _aes.EncryptEcb(pad, pad, PaddingMode.None);
        }

        private void Verify(ReadOnlySpan<byte> stored)
        {
            if (_verified)
                return;
            _verified = true;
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
