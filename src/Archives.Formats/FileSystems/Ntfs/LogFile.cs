namespace Archives.Formats.FileSystems.Ntfs;

/// <summary>
/// $LogFile starts with two restart pages, of which the newer tells whether the log must be replayed.
/// </summary>
internal static class LogFile
{
    private const int PageSizeAt = 16;
    private const int RestartAreaAt = 24;
    private const int UsualPageSize = 4096;

    // In the restart area, behind its sequence number.
    private const int ClientInUseAt = 12;
    private const int FlagsAt = 14;
    private const int NoClient = 0xFFFF;
    private const int CleanFlag = 2;

    /// <returns>Why the files may not be as they were last written, or null.</returns>
    public static ArchiveException? Check(ByteSource log, bool isDirty)
    {
        // The fields lie before the first stamp, so no fix-up is needed.
        var first = new HeaderFields(log.ReadPart(0, new byte[FileRecord.StampAt], out _));
        long pageSize = IsRestartPage(first) ? first.UInt32(PageSizeAt) : UsualPageSize;
        var second = new HeaderFields(log.ReadPart(pageSize, new byte[FileRecord.StampAt], out _));
        HeaderFields page = SequenceOf(second) > SequenceOf(first) ? second : first;

        long area = page.UInt16(RestartAreaAt);
        bool isOpen = IsRestartPage(page) && page.UInt16(area + ClientInUseAt) != NoClient;
        if (isOpen && (page.UInt16(area + FlagsAt) & CleanFlag) == 0)
            return Damage.Unsupported("The volume was not shut down, so files may be out of date. Replaying its log");
        return isDirty ? Damage.Unsupported("The volume is dirty, so files may be wrong. Repairing it") : null;
    }

    /// <summary>A log that has been emptied is all ones.</summary>
    private static bool IsRestartPage(HeaderFields page) => page.Has(0, "RSTR"u8) || page.Has(0, "CHKD"u8);

    private static long SequenceOf(HeaderFields page) =>
        IsRestartPage(page) ? page.Size64(page.UInt16(RestartAreaAt)) : -1;
}
