using System.Buffers.Binary;
using Archives.Formats.Codecs;

namespace Archives.Formats.Disks.Udif;

/// <summary>The CRCs over the data fork, over each block table's stretch of the disk, and over those CRCs.</summary>
internal static class ImageChecksums
{
    // CRC-32's polynomial and two powers of x, with the lowest power in the highest bit.
    private const uint Polynomial = 0xEDB88320;
    private const uint XToThe8 = 1u << 23;

    public static void Verify(Trailer trailer, List<BlockTable> tables, ByteSource source, ByteSource disk, FormatContext context)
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

    private static uint OfTable(BlockTable table, ByteSource disk, CancellationToken token)
    {
        uint crc = 0;
        foreach (UdifChunk chunk in table.Chunks)
        {
            if (chunk.Method == ChunkMethod.Zero)
                crc = AppendZeros(crc, chunk.Range.Length);
            else if (chunk.Method != ChunkMethod.Free)
                crc = Update(crc, disk, chunk.Range, token);
        }

        return crc;
    }

    private static uint Update(uint crc, ByteSource disk, Extent range, CancellationToken token)
    {
        using var buffer = new PooledBuffer<byte>(128 << 10);
        ByteSource content = disk.Slice(range);
        for (long done = 0; done < range.Length;)
        {
            token.ThrowIfCancellationRequested();
            int read = content.ReadAt(done, buffer.Array);
            crc = Crc.Update(crc, buffer.Array.AsSpan(0, read));
            done += read;
        }

        return crc;
    }
}
