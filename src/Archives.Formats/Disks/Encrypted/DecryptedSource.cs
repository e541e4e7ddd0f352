using System.Buffers.Binary;
using System.Security.Cryptography;

namespace Archives.Formats.Disks.Encrypted;

/// <summary>The data of an encrypted image. Each block is AES-CBC on its own, so any can be read at any time.</summary>
internal sealed class DecryptedSource(ByteSource file, Envelope envelope, ImageKeys keys) : ByteSource
{
    private const int LargestRead = 256 << 10;
    private const int VectorSize = 16;

    /// <summary>Of a file that is cut off, the whole blocks that it still has.</summary>
    public override long Length { get; } =
        Math.Clamp((file.Length - envelope.Data.Offset) & -envelope.BlockSize, 0, envelope.Data.Length);

    public override int ReadAt(long position, Span<byte> buffer)
    {
        int wanted = (int)Math.Clamp(Length - position, 0, Math.Min(buffer.Length, LargestRead));
        if (wanted == 0)
            return 0;
        int blockSize = envelope.BlockSize;
        int skipped = (int)(position % blockSize);
        int size = (skipped + wanted + blockSize - 1) & -blockSize;
        using var work = new PooledBuffer<byte>(2 * size);
        Span<byte> stored = work.Array.AsSpan(0, size);
        int read = file.Fill(envelope.Data.Offset + position - skipped, stored, out ArchiveException? damage);
        int whole = read & -blockSize;
        if (whole == 0)
            throw damage ?? Damage.Truncated("The file ends inside an encrypted block.");

        Span<byte> plain = work.Array.AsSpan(size, whole);
        Decrypt(position / blockSize, stored[..whole], plain);
        int count = Math.Min(wanted, whole - skipped);
        plain.Slice(skipped, count).CopyTo(buffer);
        return count;
    }

    /// <summary>
    /// One call for all blocks is several times faster than one for each. It chains each block to the one before it,
    /// which is then undone, and the block's own vector applied.
    /// </summary>
    private void Decrypt(long number, ReadOnlySpan<byte> stored, Span<byte> plain)
    {
        ReadOnlySpan<byte> chained = stackalloc byte[VectorSize];
        using var aes = Aes.Create();
        aes.Key = keys.Cipher;
        aes.DecryptCbc(stored, chained, plain, PaddingMode.None);

        using var hmac = IncrementalHash.CreateHMAC(HashAlgorithmName.SHA1, keys.Vectors);
        Span<byte> vector = stackalloc byte[HMACSHA1.HashSizeInBytes];
        for (int start = 0; start < plain.Length; start += envelope.BlockSize, number++)
        {
            BinaryPrimitives.WriteUInt32BigEndian(vector, (uint)number);
            hmac.AppendData(vector[..sizeof(uint)]);
            hmac.GetHashAndReset(vector);
            for (int index = 0; index < VectorSize; index++)
                plain[start + index] ^= (byte)(chained[index] ^ vector[index]);
            chained = stored.Slice(start + envelope.BlockSize - VectorSize, VectorSize);
        }
    }
}
