namespace Archives.Formats.Containers.Ole;

/// <summary>Tells the streams by which a document shows that it is encrypted ([MS-OFFCRYPTO]).</summary>
internal static class OfficeEncryption
{
    private const int Reach = 64;

    public static bool IsUsedIn(CompoundFile file, Node stream) => stream.Name switch
    {
        "EncryptedPackage" or "\tDRMContent" => true,
        "WordDocument" => IsEncryptedText(new(file.ReadStart(stream, Reach))),
        "Workbook" or "Book" => IsEncryptedWorkbook(new(file.ReadStart(stream, Reach))),
        ShowObject.StreamName =>
            stream.Parent!.Find("Current User") is { } user && IsEncryptedShow(new(file.ReadStart(user, Reach))),
        _ => false,
    };

    /// <summary>[MS-DOC] 2.5.2, FibBase.</summary>
    private static bool IsEncryptedText(HeaderFields fib)
    {
        const int FlagsAt = 10, Encrypted = 0x100;
        return fib.UInt16(0) is 0xA5EC or 0xA5DC && (fib.UInt16(FlagsAt) & Encrypted) != 0;
    }

    /// <summary>[MS-XLS] 2.1.7.20.3: FilePass follows the first record, with at most WriteProtect between.</summary>
    private static bool IsEncryptedWorkbook(HeaderFields records)
    {
        const int LengthAt = 2, HeaderSize = 4, WriteProtect = 0x86, FilePass = 0x2F;
        long next = HeaderSize + records.UInt16(LengthAt);
        if (records.UInt16(next) == WriteProtect)
            next += HeaderSize + records.UInt16(next + LengthAt);
        return records.UInt16(next) == FilePass;
    }

    /// <summary>[MS-PPT] 2.3.2, CurrentUserAtom.</summary>
    private static bool IsEncryptedShow(HeaderFields user)
    {
        const int TokenAt = 12;
        return user.UInt32(TokenAt) == 0xF3D1_C4DF;
    }
}
