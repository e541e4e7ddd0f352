using System.Security.Cryptography;

namespace Archives.Formats.Shared;

/// <summary>
/// An entry's content with its checksum: the read that finds the end throws if they disagree. It seeks if the content does, and
/// then sums at the end whatever the reads passed over. It owns the content, and passes on its checkpoints.
/// </summary>
internal abstract class VerifiedStream(Stream content) : ContentStream
{
    private const int CatchUpSize = 128 << 10;

    private long _position;
    private long _summed;
    private bool _verified;

    public override bool CanSeek => content.CanSeek;

    public override long Length => content.Length;

    public override long Position
    {
        get => _position;
        set => _position = content.Position = value;
    }

    /// <summary>Verifies the CRC-32 of zip, gzip, 7z and RAR.</summary>
    public static VerifiedStream Crc32(Stream content, uint stored, long? offset = null) => new Crc32Stream(content, stored, offset);

    /// <summary>Verifies the sum of all bytes, modulo 2^32.</summary>
    public static VerifiedStream ByteSum(Stream content, uint stored, long? offset = null) => new ByteSumStream(content, stored, offset);

    /// <summary>Verifies a cryptographic hash.</summary>
    public static VerifiedStream Hash(Stream content, HashAlgorithmName algorithm, byte[] stored, long? offset = null) =>
        new HashStream(content, IncrementalHash.CreateHash(algorithm), stored, offset);

    public override int Read(Span<byte> buffer)
    {
        if (buffer.IsEmpty)
            return 0;
        int read = content.Read(buffer);
        if (read == 0 && !_verified)
        {
            _verified = true;
            if (_summed < _position)
                CatchUp();
            Verify(_summed);
        }
        else if (_position <= _summed && _summed < _position + read)
        {
            Append(buffer[(int)(_summed - _position)..read]);
            _summed = _position + read;
        }

        _position += read;
        return read;
    }

    public override Checkpoint? Save(PeekStream source) => (content as ContentStream)?.Save(source);

    /// <summary>Takes every byte of the content once, in order.</summary>
    protected abstract void Append(ReadOnlySpan<byte> bytes);

    /// <summary>Called once, after all <paramref name="length"/> bytes were appended. Throws <see cref="ArchiveException"/> on a mismatch.</summary>
    protected abstract void Verify(long length);

    protected override void Dispose(bool disposing)
    {
        if (disposing)
            content.Dispose();
        base.Dispose(disposing);
    }

    private void CatchUp()
    {
        using var buffer = new PooledBuffer<byte>(CatchUpSize);
        try
        {
            content.Position = _summed;
            for (int read; (read = content.Read(buffer.Array)) > 0; _summed += read)
                Append(buffer.Array.AsSpan(0, read));
        }
        finally
        {
            content.Position = _position;
        }
    }

    private sealed class Crc32Stream(Stream content, uint stored, long? offset) : VerifiedStream(content)
    {
        private uint _crc;

        protected override void Append(ReadOnlySpan<byte> bytes) => _crc = Crc.Update(_crc, bytes);

        protected override void Verify(long length)
        {
            if (!Checksum.Matches(stored, _crc))
                throw Damage.ChecksumMismatch("The content's CRC-32", stored, _crc, offset);
        }
    }

    private sealed class ByteSumStream(Stream content, uint stored, long? offset) : VerifiedStream(content)
    {
        private uint _sum;

        protected override void Append(ReadOnlySpan<byte> bytes)
        {
            uint sum = _sum;
            foreach (byte value in bytes)
                sum += value;
            _sum = sum;
        }

        protected override void Verify(long length)
        {
            if (!Checksum.Matches(stored, _sum))
                throw Damage.ChecksumMismatch("The sum of the content's bytes", stored, _sum, offset);
        }
    }

    private sealed class HashStream(Stream content, IncrementalHash hash, byte[] stored, long? offset) : VerifiedStream(content)
    {
        protected override void Append(ReadOnlySpan<byte> bytes) => hash.AppendData(bytes);

        protected override void Verify(long length)
        {
            byte[] actual = hash.GetHashAndReset();
            if (!Checksum.Matches(stored, actual))
                throw Damage.ChecksumMismatch($"The content's {hash.AlgorithmName.Name}", stored, actual, offset);
        }

        protected override void Dispose(bool disposing)
        {
            if (disposing)
                hash.Dispose();
            base.Dispose(disposing);
        }
    }
}
