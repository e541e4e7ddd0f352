using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.Disks.Partitions;

/// <summary>The master boot record, with its chain of extended boot records.</summary>
internal static class Mbr
{
    private const int TableAt = 446;
    private const int Slots = 4;
    private const int SignatureAt = 510;
    private const byte Protective = 0xEE;

    /// <summary>
    /// Two bytes of magic are too few, and every FAT or NTFS volume and boot loader has them too. So each slot must be blank or
    /// sound, none may overlap another, and one must start inside the disk.
    /// </summary>
    public static bool Matches(ReadOnlySpan<byte> head, long diskLength)
    {
        if (!HasSignature(head))
            return false;
        bool inside = false;
        for (int index = 0; index < Slots; index++)
        {
            var slot = Slot.Read(head, index);
            if (slot.Flag is not (0 or 0x80) || (slot.Type != 0 && !slot.IsUsed))
                return false;
            inside |= slot.IsUsed && slot.Offset < diskLength;
            for (int earlier = 0; earlier < index; earlier++)
            {
                if (slot.Overlaps(Slot.Read(head, earlier)))
                    return false;
            }
        }

        return inside;
    }

    public static bool AnnouncesGpt(ReadOnlySpan<byte> sector)
    {
        for (int index = 0; index < Slots && HasSignature(sector); index++)
        {
            if (Slot.Read(sector, index).Type == Protective)
                return true;
        }

        return false;
    }

    /// <summary>
    /// On a disc, partitions may start at sector 0 and lie within each other, as isohybrid and xorriso write them.
    /// </summary>
    public static bool TryRead(PartitionMap map, bool isOnDisc = false)
    {
        ReadOnlySpan<byte> sector = map.ReadRecord(0, DiskSector.Size);
        if (!(isOnDisc ? HasSaneFlags(sector) : Matches(sector, map.DiskLength)))
            return false;
        var seen = new HashSet<long>();
        for (int index = 0; index < Slots; index++)
        {
            var slot = Slot.Read(sector, index);
            if (slot.Type == Protective)
                map.Problems.Add(Damage.Corrupt("The boot record announces a GPT, but neither end of the disk has one."));
            else if (slot.IsUsed && slot.IsExtended)
                ReadChain(map, slot.Offset, seen);
            else if (slot.IsUsed)
                map.Partitions.Add(slot.ToPartition(index + 1, 0));
        }

        return true;
    }

    private static bool HasSignature(ReadOnlySpan<byte> sector) => sector.Length >= DiskSector.Size && sector[SignatureAt] == 0x55 && sector[SignatureAt + 1] == 0xAA;

    private static bool HasSaneFlags(ReadOnlySpan<byte> sector)
    {
        bool isSane = HasSignature(sector);
        for (int index = 0; index < Slots && isSane; index++)
            isSane = Slot.Read(sector, index).Flag is 0 or 0x80;
        return isSane;
    }

    /// <summary>A logical partition counts from its own record, and the link to the next record from the first.</summary>
    private static void ReadChain(PartitionMap map, long start, HashSet<long> seen)
    {
        for (long? next = start; next is long offset;)
        {
            if (!seen.Add(offset) || seen.Count > PartitionMap.MaxPartitions)
            {
                map.Problems.Add(Damage.Corrupt($"The chain of extended boot records has no end: it reaches byte {offset} as record {seen.Count + 1}."));
                return;
            }

            ReadOnlySpan<byte> record = map.ReadRecord(offset, DiskSector.Size);
            if (!HasSignature(record))
            {
                // An extended partition with nothing in it yet may start with a blank sector.
                if (offset != start || record.IsEmpty || record.ContainsAnyExcept((byte)0))
                    map.Problems.Add(Damage.Corrupt($"There is no extended boot record at byte {offset} of the disk."));
                return;
            }

            map.Records.Add(new(offset, DiskSector.Size));
            next = null;
            for (int index = 0; index < Slots; index++)
            {
                var slot = Slot.Read(record, index);
                if (slot.IsExtended)
                    next ??= start + slot.Offset;
                else if (slot.IsUsed)
                    map.Partitions.Add(slot.ToPartition(Slots + seen.Count, offset));
            }
        }
    }

    private readonly record struct Slot(byte Flag, byte Type, long Offset, long Length)
    {
        private const int Size = 16;
        private const int TypeAt = 4;
        private const int FirstSectorAt = 8;
        private const int SectorCountAt = 12;

        public bool IsUsed => Type != 0 && Offset > 0 && Length > 0;

        public bool IsExtended => Type is 0x05 or 0x0F or 0x85;

        public static Slot Read(ReadOnlySpan<byte> sector, int index)
        {
            ReadOnlySpan<byte> slot = sector.Slice(TableAt + (index * Size), Size);
            return new(slot[0], slot[TypeAt], (long)ReadUInt32LittleEndian(slot[FirstSectorAt..]) * DiskSector.Size, (long)ReadUInt32LittleEndian(slot[SectorCountAt..]) * DiskSector.Size);
        }

        public bool Overlaps(Slot other) => IsUsed && other.IsUsed && Offset < other.Offset + other.Length && other.Offset < Offset + Length;

        public Partition ToPartition(int number, long origin) => new(number, $"0x{Type:x2}", new(origin + Offset, Length));
    }
}
