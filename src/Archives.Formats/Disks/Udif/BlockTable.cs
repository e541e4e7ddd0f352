using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.Disks.Udif;

/// <summary>A <c>mish</c> table: the chunks of one stretch of the disk. That is usually a partition, but its name means nothing.</summary>
/// <param name="Range">The stretch that its chunks span.</param>
/// <param name="Checksum">The checksum of its decoded chunks.</param>
/// <param name="Chunks">Its chunks in the table's order, without comments.</param>
internal sealed record BlockTable(Extent Range, StoredChecksum Checksum, List<UdifChunk> Chunks)
{
    /// <summary>No offset or size is larger, so that sums of them cannot overflow.</summary>
    public const ulong MaxSectors = 1UL << 50;

    private const int FirstSectorAt = 8;
    private const int DataOffsetAt = 24;
    private const int ChecksumAt = 64;
    private const int ChunkCountAt = 200;
    private const int HeaderSize = 204;

    private const int ChunkSectorAt = 8;
    private const int ChunkSectorCountAt = 16;
    private const int ChunkOffsetAt = 24;
    private const int ChunkLengthAt = 32;
    private const int ChunkSize = 40;

    /// <summary>Reads the chunks that make sense, and says in <paramref name="fault"/> if any do not.</summary>
    public static BlockTable Parse(ReadOnlySpan<byte> table, long dataFork, out string? fault)
    {
        fault = null;
        if (table.Length < HeaderSize || !table.StartsWith("mish"u8))
        {
            fault = $"its {table.Length} bytes do not start with a 'mish' header";
            return new(default, default, []);
        }

        uint declared = ReadUInt32BigEndian(table[ChunkCountAt..]);
        int present = (table.Length - HeaderSize) / ChunkSize;
        if (declared > present)
            fault = $"it holds {present} of its {declared} chunks";

        ulong firstSector = ReadUInt64BigEndian(table[FirstSectorAt..]);
        ulong dataOffset = ReadUInt64BigEndian(table[DataOffsetAt..]);
        List<UdifChunk> chunks = [];
        long start = long.MaxValue;
        long end = 0;
        for (int index = 0; index < Math.Min(declared, present); index++)
        {
            ReadOnlySpan<byte> record = table.Slice(HeaderSize + (index * ChunkSize), ChunkSize);
            var method = (ChunkMethod)ReadUInt32BigEndian(record);
            ulong sector = ReadUInt64BigEndian(record[ChunkSectorAt..]);
            ulong sectors = ReadUInt64BigEndian(record[ChunkSectorCountAt..]);
            if (method is ChunkMethod.Comment or ChunkMethod.End || sectors == 0)
                continue;
            (ulong offset, ulong length) = method is ChunkMethod.Zero or ChunkMethod.Free
                ? default
                : (ReadUInt64BigEndian(record[ChunkOffsetAt..]), ReadUInt64BigEndian(record[ChunkLengthAt..]));
            if ((firstSector | dataOffset | sector | sectors | offset | length) >= MaxSectors)
            {
                fault ??= $"chunk {index} puts {length} bytes from {dataOffset} + {offset} in {sectors} sectors from {firstSector} + {sector}";
                continue;
            }

            var range = new Extent((long)(firstSector + sector) * DiskSector.Size, (long)sectors * DiskSector.Size);
            chunks.Add(new(method, range, new(dataFork + (long)(dataOffset + offset), (long)length)));
            start = Math.Min(start, range.Offset);
            end = Math.Max(end, range.End);
        }

        return new(chunks.Count == 0 ? default : new(start, end - start), StoredChecksum.Read(table[ChecksumAt..]), chunks);
    }
}
