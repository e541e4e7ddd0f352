namespace Archives.Formats.FileSystems;

/// <summary>What the first sectors of FAT, exFAT and NTFS have in common with an MBR.</summary>
internal static class BootRecord
{
    private const int FirstSlotAt = 446;
    private const int BootMarkAt = 510;
    private const int SlotSize = 16;
    private const int TypeAt = 4;
    private const int StartAt = 8;
    private const int CountAt = 12;

    /// <summary>What partition maps call all three file systems: MBR type 7, and Microsoft's basic data.</summary>
    public static string[] WindowsTypes => ["0x07", "ebd0a0a2-b9e5-4433-87c0-68b6b72699c7"];

    public static bool HasBootMark(HeaderFields sector) => sector.UInt16(BootMarkAt) == 0xAA55;

    /// <summary>
    /// Whether the sector is an MBR, which may keep the parameters of a volume that once filled the disk. A real volume
    /// may have a partition table too, but one that lists only itself: at sector 0, or at <paramref name="ownStart"/>.
    /// </summary>
    public static bool MapsPartitions(HeaderFields sector, long ownStart = 0)
    {
        bool listsAnother = false;
        for (int slot = FirstSlotAt; slot < BootMarkAt; slot += SlotSize)
        {
            if (sector.Byte(slot) is not (0 or 0x80))
                return false;
            long start = sector.UInt32(slot + StartAt);
            bool isUsed = sector.Byte(slot + TypeAt) != 0 && sector.UInt32(slot + CountAt) > 0;
            listsAnother |= isUsed && start != 0 && start != ownStart;
        }

        return listsAnother && HasBootMark(sector);
    }
}
