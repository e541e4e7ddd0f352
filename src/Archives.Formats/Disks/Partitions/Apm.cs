using System.Text;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.Disks.Partitions;

/// <summary>The Apple partition map: a driver descriptor in block 0, then one entry a block.</summary>
internal static class Apm
{
    private const int BlockSizeAt = 2;

    private const int EntryCountAt = 4;
    private const int FirstBlockAt = 8;
    private const int BlockCountAt = 12;
    private const int TypeAt = 48;
    private const int TypeSize = 32;

    // The descriptor's block size is no guide: a CD that states 2048 often has its entries, and counts its blocks, at 512.
    private static ReadOnlySpan<int> BlockSizes => [512, 1024, 2048, 4096];

    public static bool Matches(ReadOnlySpan<byte> head)
    {
        foreach (int block in BlockSizes)
        {
            if (head.Length > block && IsFirstEntry(head[block..]))
                return true;
        }

        return false;
    }

    public static bool StartsWithRecord(ReadOnlySpan<byte> bytes) => IsFirstEntry(bytes)
        || (bytes is [(byte)'E', (byte)'R', _, 0, ..] && ReadUInt16BigEndian(bytes[BlockSizeAt..]) is 512 or 1024 or 2048 or 4096);

    public static bool TryRead(PartitionMap map)
    {
        foreach (int block in BlockSizes)
        {
            ReadOnlySpan<byte> first = map.ReadRecord(block, DiskSector.Size);
            if (!IsFirstEntry(first))
                continue;
            ReadEntries(map, block, ReadInt32BigEndian(first[EntryCountAt..]));
            return true;
        }

        return false;
    }

    private static bool IsEntry(ReadOnlySpan<byte> entry) => entry.Length >= TypeAt + TypeSize && entry.StartsWith("PM\0\0"u8);

    private static bool IsFirstEntry(ReadOnlySpan<byte> entry) =>
        IsEntry(entry) && ReadUInt32BigEndian(entry[EntryCountAt..]) is > 0 and <= PartitionMap.MaxPartitions && entry[TypeAt..].StartsWith("Apple_"u8);

    private static void ReadEntries(PartitionMap map, long block, int count)
    {
        bool damaged = false;
        for (int number = 1; number <= count; number++)
        {
            ReadOnlySpan<byte> entry = map.ReadRecord(number * block, DiskSector.Size);
            if (!IsEntry(entry))
            {
                if (!damaged)
                    map.Problems.Add(Damage.Corrupt($"Entry {number} of {count} in the Apple partition map is missing."));
                damaged = true;
                continue;
            }

            map.Records.Add(new(number * block, DiskSector.Size));
            ReadOnlySpan<byte> field = entry.Slice(TypeAt, TypeSize);
            string type = Encoding.Latin1.GetString(field.IndexOf((byte)0) is >= 0 and int end ? field[..end] : field);
            if (type is "Apple_partition_map" or "Apple_Free" or "Apple_Void" or "Apple_Scratch" or "Apple_Extra")
                continue;
            bool isDriver = type.StartsWith("Apple_Driver", StringComparison.Ordinal) || type is "Apple_FWDriver" or "Apple_Patches" or "Apple_Loader";
            map.Partitions.Add(new(number, type, new(ReadUInt32BigEndian(entry[FirstBlockAt..]) * block, ReadUInt32BigEndian(entry[BlockCountAt..]) * block), isDriver));
        }
    }
}
