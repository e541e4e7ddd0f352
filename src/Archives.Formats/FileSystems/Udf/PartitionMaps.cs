using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Udf;

/// <summary>
/// Finds where the blocks of each partition lie. A physical partition is a range of the disc, perhaps with some packets
/// moved. The others lie within a physical one, and a file there says how.
/// </summary>
internal sealed class PartitionMaps(ByteSource disc, LogicalVolume volume, BlockReader blocks, IndexBudget budget)
{
    private const int MostMaps = 16;
    private const int PlainType = 1;
    private const int PlainNumberAt = 4;

    // A map of type 2 (UDF 2.2.8 to 2.2.10).
    private const int NameAt = 5;
    private const int NumberAt = 38;
    private const int PacketLengthAt = 40;
    private const int SparingTableCountAt = 42;
    private const int SparingTablesAt = 48;
    private const int MetadataFileAt = 40;
    private const int MetadataMirrorAt = 44;

    // A sparing table (UDF 2.2.12).
    private const int SpareCountAt = 48;
    private const int SparesAt = 56;
    private const int SpareSize = 8;
    private const int MostSparingTables = 4;

    // A virtual allocation table (UDF 2.2.11). That of UDF 1.50 has a trailer instead of a header.
    private const int OldTrailerSize = 36;
    private const int BlocksToSearch = 512;
    private const int LinksPerRead = 1024;

    private readonly int _blockSize = volume.BlockSize;
    private bool _isStillGrowing;
    private long _end;

    /// <summary>Gives the block reader its partitions.</summary>
    /// <returns>How long the disc must be to hold them.</returns>
    public long Read()
    {
        List<byte[]> maps = [];
        ReadOnlySpan<byte> rest = volume.Maps;
        while (rest is [_, > 0 and byte length, ..] && length <= rest.Length && maps.Count < MostMaps)
        {
            maps.Add(rest[..length].ToArray());
            rest = rest[length..];
        }

        // Each map first stands for the physical partition that it names.
        RunMap?[] partitions = [.. maps.Select(ReadPhysical)];
        blocks.Partitions = partitions;
        for (int index = 0; index < maps.Count; index++)
        {
            var map = new HeaderFields(maps[index]);
            if (IsPhysical(maps[index]))
                continue;
            int number = NumberOf(maps[index]);
            int host = maps.FindIndex(other => IsPhysical(other) && NumberOf(other) == number);
            host = host < 0 ? index : host;
            if (map.Has(NameAt, "*UDF Metadata Partition"u8))
                partitions[index] = ReadMetadata(map, host);
            else if (map.Has(NameAt, "*UDF Virtual Partition"u8))
                partitions[index] = ReadVirtual(host, volume.PartitionOf(number)?.Offset ?? 0);
            else
                throw Damage.Unsupported($"The kind of UDF partition {index}");
        }

        return _isStillGrowing ? Math.Min(_end, disc.Length) : _end;
    }

    private static bool IsSparable(HeaderFields map) => map.Has(NameAt, "*UDF Sparable Partition"u8);

    private static bool IsPhysical(byte[] map) => map[0] == PlainType || IsSparable(new(map));

    private static int NumberOf(byte[] map) =>
        (int)new HeaderFields(map).UInt16(map[0] == PlainType ? PlainNumberAt : NumberAt);

    private RunMap NewPartition() => new(disc, "a UDF partition", budget);

    private RunMap? ReadPhysical(byte[] bytes)
    {
        if (volume.PartitionOf(NumberOf(bytes)) is not { } range)
            return null;
        _end = Math.Max(_end, range.End);
        var map = new HeaderFields(bytes);
        RunMap partition = NewPartition();
        long position = 0;
        long packet = map.UInt16(PacketLengthAt) * _blockSize;

        // The table is sorted by the packets that were moved. Its unused rows lie behind every partition.
        ReadOnlySpan<byte> spares = IsSparable(map) ? ReadSpares(map) : [];
        for (; !spares.IsEmpty; spares = spares[SpareSize..])
        {
            long moved = (long)spares.U32(0) * _blockSize;
            if (moved >= range.Length)
                continue;
            if (moved < position)
                throw Damage.Corrupt("The UDF sparing table is out of order.");
            partition.Add(new(position, range.Offset + position, moved - position));
            partition.Add(new(moved, (long)spares.U32(sizeof(uint)) * _blockSize, packet));
            position = moved + packet;
        }

        partition.Add(new(position, range.Offset + position, range.Length - position));
        partition.Sort();
        return partition;
    }

    private ReadOnlySpan<byte> ReadSpares(HeaderFields map)
    {
        for (int copy = 0; copy < Math.Min(MostSparingTables, map.Byte(SparingTableCountAt)); copy++)
        {
            long offset = map.UInt32(SparingTablesAt + (copy * sizeof(uint))) * _blockSize;
            var header = new HeaderFields(disc.ReadPart(offset, new byte[SparesAt], out _));
            byte[] table = new byte[Math.Max(_blockSize, SparesAt + (header.UInt16(SpareCountAt) * SpareSize))];
            budget.ChargeParsing(table.Length);
            if (disc.Fill(offset, table, out _) < table.Length || Tag.Verify(table) != TagKind.SparingTable)
                continue;
            volume.Covered.Add(offset, table.Length);
            return table.AsSpan(SparesAt, (int)header.UInt16(SpareCountAt) * SpareSize);
        }

        budget.Report(Damage.Corrupt("No UDF sparing table is valid, so packets that were moved are out of date."));
        return [];
    }

    private RunMap ReadMetadata(HeaderFields map, int host)
    {
        try
        {
            return ReadMetadataFile(new(map.UInt32(MetadataFileAt), host));
        }
        catch (ArchiveException damage)
        {
            RunMap mirror = ReadMetadataFile(new(map.UInt32(MetadataMirrorAt), host));
            budget.Mount.Report(Damage.HeaderMismatch($"{damage.Problem.Message} The mirror of the metadata is used."));
            return mirror;
        }
    }

    private RunMap ReadMetadataFile(Address address)
    {
        RunMap partition = NewPartition();
        blocks.ReadRuns(blocks.ReadEntry(address), partition.Add);
        partition.Sort();
        return partition;
    }

    /// <summary>
    /// The entry of the newest table is the last block that was written. An image may have more behind it.
    /// </summary>
    private RunMap ReadVirtual(int host, long hostOffset)
    {
        _isStillGrowing = true;
        byte[] block = new byte[_blockSize];
        long last = ((disc.Length - hostOffset) / _blockSize) - 1;
        for (long number = last; number >= Math.Max(0, last - BlocksToSearch); number--)
        {
            budget.ChargeParsing(_blockSize);
            ReadOnlySpan<byte> bytes = disc.ReadPart(hostOffset + (number * _blockSize), block, out _);
            if (bytes.Length < _blockSize || Tag.Verify(bytes) is not (TagKind.FileEntry or TagKind.ExtendedFileEntry))
                continue;
            var entry = new FileEntry(bytes, new(number, host));
            if (entry is { Fits: true, Type: 0 or FileEntry.VirtualTableType })
                return ReadVirtualTable(blocks.ReadEntry(entry.Address), host);
        }

        throw Damage.Corrupt("The disc does not end with a UDF virtual allocation table.");
    }

    private RunMap ReadVirtualTable(FileEntry entry, int host)
    {
        const string Name = "the virtual allocation table";
        ExtentSource table = blocks.Open(entry);
        byte[] buffer = new byte[LinksPerRead * sizeof(uint)];
        bool hasHeader = entry.Type == FileEntry.VirtualTableType;
        table.ReadExactly(0, buffer.AsSpan(0, sizeof(ushort)), Name);
        long start = hasHeader ? buffer.U16(0) : 0;
        long end = entry.Size - (hasHeader ? 0 : OldTrailerSize);

        RunMap partition = NewPartition();
        Action<Run> add = partition.Add;
        for (long at = start; at < end && !budget.IsSpent; at += buffer.Length)
        {
            Span<byte> links = buffer.AsSpan(0, (int)Math.Min(buffer.Length, end - at));
            table.ReadExactly(at, links, Name);
            budget.ChargeParsing(links.Length);
            for (int link = 0; link + sizeof(uint) <= links.Length; link += sizeof(uint))
            {
                long position = (at - start + link) / sizeof(uint) * _blockSize;
                if (buffer.U32(link) is not uint.MaxValue and uint block)
                    blocks.MapExtent(new(block, host), position, _blockSize, add);
            }
        }

        partition.Sort();
        return partition;
    }
}
