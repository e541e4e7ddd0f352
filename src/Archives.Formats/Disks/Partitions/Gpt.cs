using Archives.Formats.Codecs;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.Disks.Partitions;

/// <summary>The GUID partition table (UEFI specification, 5.3). A header and its entries stand at each end of the disk.</summary>
internal static class Gpt
{
    private const int HeaderSizeAt = 12;
    private const int HeaderCrcAt = 16;
    private const int OtherHeaderAt = 32;
    private const int LastUsableAt = 48;
    private const int EntriesAt = 72;
    private const int EntryCountAt = 80;
    private const int EntrySizeAt = 84;
    private const int EntriesCrcAt = 88;
    private const int HeaderSize = 92;

    private const int TypeSize = 16;
    private const int FirstSectorAt = 32;
    private const int LastSectorAt = 40;
    private const int EntrySize = 128;

    private const int MaxTableSize = PartitionMap.MaxPartitions * EntrySize;
    private const ulong MaxSectors = 1UL << 48;

    private static ReadOnlySpan<byte> Signature => "EFI PART\0\0\u0001\0"u8;

    private static ReadOnlySpan<int> SectorSizes => [512, 4096, 2048];

    /// <summary>Where GRUB keeps its code: the BIOS boot and the PowerPC PReP partition.</summary>
    private static ReadOnlySpan<string> BootCodeTypes =>
        new[] { "21686148-6449-6e6f-744e-656564454649", "9e1a2d38-c612-4316-aa26-8b49521e5a8b" };

    public static bool Matches(ReadOnlySpan<byte> head)
    {
        foreach (int sector in SectorSizes)
        {
            if (head.Length > sector && head[sector..].StartsWith(Signature))
                return true;
        }

        return false;
    }

    /// <summary>Entries have no magic: the first has a type, a plausible range and a name that ends in zeros.</summary>
    public static bool StartsWithRecord(ReadOnlySpan<byte> bytes) => bytes.StartsWith(Signature)
        || (bytes.Length >= EntrySize
            && bytes[..TypeSize].Count((byte)0) < TypeSize / 2
            && ReadUInt64LittleEndian(bytes[FirstSectorAt..]) is > 2 and <= 1 << 20 and var first
            && ReadUInt64LittleEndian(bytes[LastSectorAt..]) is < uint.MaxValue and var last
            && last > first
            && ReadUInt64LittleEndian(bytes[(EntrySize - sizeof(ulong))..]) == 0);

    /// <summary>A disk that has been given another map may still end in a stale backup, so one is sought only if a GPT is expected.</summary>
    public static bool TryRead(PartitionMap map, bool isExpected)
    {
        Table? primary = Find(map, atEnd: false);
        Table? backup = (primary is null ? isExpected : primary.Fault is not null) ? Find(map, atEnd: true) : null;
        Table? table = backup is { Fault: null } ? backup : primary ?? backup;
        if (table is null)
            return false;
        if (table.Fault is not null)
            map.Problems.Add(table.Fault);
        else if (table == backup && map.Problems.Count == 0)
            map.Problems.Add(Damage.HeaderMismatch($"The backup GPT is used. {primary?.Fault?.Message ?? "The primary one is missing."}"));

        map.Records.AddRange(table.Records);
        map.Records.AddRange(primary?.Records ?? []);
        for (int at = 0; at < table.Entries.Length; at += table.Stride)
            AddEntry(map, table.Entries.AsSpan(at), (at / table.Stride) + 1, table.Sector);
        return true;
    }

    private static Table? Find(PartitionMap map, bool atEnd)
    {
        foreach (int sector in SectorSizes)
        {
            long offset = atEnd ? ((map.DiskLength / sector) - 1) * sector : sector;
            if (offset > 0 && map.ReadRecord(offset, DiskSector.Size) is var header && header.StartsWith(Signature))
                return ReadTable(map, header, offset, sector);
        }

        return null;
    }

    private static Table ReadTable(PartitionMap map, ReadOnlySpan<byte> header, long offset, int sector)
    {
        uint headerSize = ReadUInt32LittleEndian(header[HeaderSizeAt..]);
        ulong entriesSector = ReadUInt64LittleEndian(header[EntriesAt..]);
        uint stride = ReadUInt32LittleEndian(header[EntrySizeAt..]);
        ulong size = (ulong)stride * ReadUInt32LittleEndian(header[EntryCountAt..]);
        List<Extent> records = [new(offset, sector)];
        if (headerSize is < HeaderSize or > DiskSector.Size || stride is < EntrySize or > MaxTableSize || size > MaxTableSize || entriesSector > MaxSectors)
            return new([], EntrySize, sector, records, Damage.Corrupt($"The GPT header of {headerSize} bytes puts {size} bytes of entries, {stride} each, at sector {entriesSector}."));

        records.Add(new((long)entriesSector * sector, (long)size));
        ulong lastUsable = ReadUInt64LittleEndian(header[LastUsableAt..]);
        ulong other = ReadUInt64LittleEndian(header[OtherHeaderAt..]);
        if (other < MaxSectors && other > lastUsable)
        {
            long backupSectors = Math.Min((long)(other - lastUsable), (((long)size + sector - 1) / sector) + 1);
            records.Add(new(((long)other + 1 - backupSectors) * sector, backupSectors * sector));
        }

        byte[] entries = map.ReadRecord((long)entriesSector * sector, (int)size).ToArray();
        uint headerCrc = Crc.Update(Crc.Update(Crc.Update(0, header[..HeaderCrcAt]), "\0\0\0\0"u8), header[(HeaderCrcAt + sizeof(uint))..(int)headerSize]);
        ArchiveException? fault = Compare("The CRC of the GPT header", header[HeaderCrcAt..], headerCrc)
            ?? (entries.Length < (int)size
                ? Damage.Truncated($"The {size} bytes of GPT entries at sector {entriesSector} cannot be read.")
                : Compare("The CRC of the GPT entries", header[EntriesCrcAt..], Crc.Update(0, entries)));
        return new(entries, (int)stride, sector, records, fault);
    }

    private static ArchiveException? Compare(string what, ReadOnlySpan<byte> field, uint actual) =>
        Checksum.Matches(ReadUInt32LittleEndian(field), actual) ? null : Damage.ChecksumMismatch(what, ReadUInt32LittleEndian(field), actual);

    private static void AddEntry(PartitionMap map, ReadOnlySpan<byte> entry, int number, int sector)
    {
        if (!entry[..TypeSize].ContainsAnyExcept((byte)0))
            return;
        ulong first = ReadUInt64LittleEndian(entry[FirstSectorAt..]);
        ulong last = ReadUInt64LittleEndian(entry[LastSectorAt..]);
        if (last > MaxSectors || first > last + 1)
        {
            map.Problems.Add(Damage.Corrupt($"Partition {number} runs from sector {first} to sector {last}."));
            return;
        }

        string type = new Guid(entry[..TypeSize]).ToString();
        var range = new Extent((long)first * sector, (long)(last + 1 - first) * sector);
        map.Partitions.Add(new(number, type, range, IsDriver: BootCodeTypes.Contains(type)));
    }

    private sealed record Table(byte[] Entries, int Stride, int Sector, List<Extent> Records, ArchiveException? Fault);
}
