namespace Archives.Formats.FileSystems.Xfs;

/// <summary>
/// The journal: a ring of records. Each sector starts with the number of the cycle that wrote it, so the newest is
/// the last one that has the cycle of the first.
/// </summary>
internal sealed class LogRing(ByteSource ring)
{
    // The header of a record has its magic where other sectors have their cycle.
    private const uint RecordMagic = 0xFEEDBABE;
    private const int CycleAt = 4;
    private const int VersionAt = 8;
    private const int OperationCountAt = 40;
    private const int BufferSizeAt = 320;

    // In version 2, a record has one sector of header for so many bytes of its buffer.
    private const uint Version2 = 0x2;
    private const int BytesPerHeader = 32 << 10;
    private const int MaxRecordSectors = 520;

    private const int OperationFlagsAt = 9;
    private const byte UnmountFlag = 0x20;

    private readonly byte[] _sector = new byte[DiskSector.Size];
    private readonly long _count = ring.Length / DiskSector.Size;

    /// <summary>Whether the log is blank, or its last record says that the volume was unmounted.</summary>
    /// <exception cref="ArchiveException">It cannot be read.</exception>
    public bool IsClean()
    {
        if (_count == 0)
            return false;
        uint cycle = CycleOf(0);
        if (cycle == 0)
            return true;
        long newest = 0;
        for (long high = _count - 1; newest < high;)
        {
            long middle = high - ((high - newest) / 2);
            if (CycleOf(middle) == cycle)
                newest = middle;
            else
                high = middle - 1;
        }

        for (long sector = newest; sector > newest - Math.Min(MaxRecordSectors, _count); sector--)
        {
            if (Read(sector).U32BigEndian(0) == RecordMagic)
                return IsUnmountRecord(sector);
        }

        return false;
    }

    private bool IsUnmountRecord(long sector)
    {
        ReadOnlySpan<byte> header = Read(sector);
        long bufferSize = (header.U32BigEndian(VersionAt) & Version2) != 0 ? header.U32BigEndian(BufferSizeAt) : 0;
        long headerSectors = Math.Max(1, (bufferSize + BytesPerHeader - 1) / BytesPerHeader);
        return header.U32BigEndian(OperationCountAt) == 1
            && (Read(sector + headerSectors)[OperationFlagsAt] & UnmountFlag) != 0;
    }

    private uint CycleOf(long sector)
    {
        ReadOnlySpan<byte> bytes = Read(sector);
        return bytes.U32BigEndian(bytes.U32BigEndian(0) == RecordMagic ? CycleAt : 0);
    }

    private ReadOnlySpan<byte> Read(long sector)
    {
        ring.ReadExactly((sector + _count) % _count * DiskSector.Size, _sector, "the XFS log");
        return _sector;
    }
}
