using System.Buffers;
using System.Buffers.Binary;
using Archives.Formats.Codecs;

namespace Archives.Formats.Disks.Udif;

/// <summary>The CRCs over the data fork, over each block table's stretch of the disk, and over those CRCs.</summary>
internal static class ImageChecksums
{
    // CRC-32's polynomial and two powers of x, with the lowest power in the highest bit.
    private const uint Polynomial = 0xEDB88320;
    private const uint XToThe8 = 1u << 23;

    public static void Verify(Trailer trailer, List<BlockTable> tables, Stream source, Stream disk, FormatContext context)
    {
        Verify("the data fork", trailer.DataChecksum, context, () => Update(0, source, trailer.DataFork, context.CancellationToken));
        uint master = 0;
        Span<byte> value = stackalloc byte[sizeof(uint)];
        foreach (BlockTable table in tables)
        {
            Verify($"bytes {table.Range.Offset} to {table.Range.Offset + table.Range.Length} of the disk", table.Checksum, context, () => OfTable(table, disk, context.CancellationToken));
            BinaryPrimitives.WriteUInt32BigEndian(value, table.Checksum.Value);
            if (table.Checksum.Type == StoredChecksum.Crc32)
                master = Crc.Update(master, value);
        }

        Verify("the block tables' checksums", trailer.MasterChecksum, context, () => master);
    }

    /// <summary>Appends zeros to a CRC by multiplying with a power of x, so that a huge empty chunk costs nothing.</summary>
    public static uint AppendZeros(uint crc, long count)
    {
        uint remainder = ~crc;
        for (uint power = XToThe8; count > 0; count >>= 1, power = Multiply(power, power))
        {
            if ((count & 1) != 0)
                remainder = Multiply(remainder, power);
        }

        return ~remainder;
    }

    private static uint Multiply(uint left, uint right)
    {
        uint product = 0;
        for (; left != 0; left <<= 1, right = (right >> 1) ^ ((right & 1) * Polynomial))
            product ^= (left >> 31) * right;
        return product;
    }

    private static void Verify(string what, StoredChecksum stored, FormatContext context, Func<uint> compute)
    {
        try
        {
            if (stored.Type is not (StoredChecksum.None or StoredChecksum.Crc32))
                context.Report(Damage.Unsupported($"The checksum of {what}, which is of type {stored.Type},"));
            else if (stored.Type == StoredChecksum.Crc32 && compute() is var actual && !Checksum.Matches(stored.Value, actual))
                context.Report(Damage.ChecksumMismatch($"The CRC of {what}", stored.Value, actual));
        }
        catch (ArchiveException damage)
        {
            context.Report(damage);
        }
    }

    private static uint OfTable(BlockTable table, Stream disk, CancellationToken token)
    {
        uint crc = 0;
        foreach (Chunk chunk in table.Chunks)
        {
            if (chunk.Method == ChunkMethod.Zero)
                crc = AppendZeros(crc, chunk.Length);
            else if (chunk.Method != ChunkMethod.Free)
                crc = Update(crc, disk, new(chunk.Start, chunk.Length), token);
        }

        return crc;
    }

    private static uint Update(uint crc, Stream disk, Extent range, CancellationToken token)
    {
        byte[] buffer = ArrayPool<byte>.Shared.Rent(128 << 10);
        try
        {
            using var content = new ExtentStream(disk, range.Offset, range.Length);
            while (content.Read(buffer) is > 0 and int read)
            {
                token.ThrowIfCancellationRequested();
                crc = Crc.Update(crc, buffer.AsSpan(0, read));
            }

            return crc;
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }
}
