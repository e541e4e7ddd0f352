namespace Archives.Formats.Containers.Zip;

/// <summary>The four bytes that start each record. Section numbers in this folder are those of APPNOTE.TXT.</summary>
internal enum RecordMagic : uint
{
    None = 0,
    DirectoryRecord = 0x0201_4B50,
    LocalHeader = 0x0403_4B50,
    End = 0x0605_4B50,
    End64 = 0x0606_4B50,
    End64Locator = 0x0706_4B50,

    /// <summary>Starts a data descriptor, and also the first volume of a split archive (8.5.3).</summary>
    Descriptor = 0x0807_4B50,

    /// <summary>Starts an archive that was to be split, but needed one volume only (8.5.4).</summary>
    SingleVolume = 0x3030_4B50,
}

internal static class Magic
{
    public const int Length = 4;

    /// <summary>The first four bytes, which may be any value.</summary>
    public static RecordMagic Of(ReadOnlySpan<byte> bytes) =>
        bytes.Length < Length ? RecordMagic.None : (RecordMagic)bytes.U32(0);

    /// <summary>Whether the bytes start like something that may follow an entry.</summary>
    public static bool StartsRecord(ReadOnlySpan<byte> bytes) =>
        Of(bytes) is RecordMagic.LocalHeader or RecordMagic.DirectoryRecord or RecordMagic.End or RecordMagic.End64;

    /// <summary>
    /// Where the first local header starts, if it is at the front or behind a volume marker; else -1.
    /// </summary>
    public static int FirstHeader(ReadOnlySpan<byte> head) => Of(head) switch
    {
        RecordMagic.LocalHeader => 0,
        RecordMagic.Descriptor or RecordMagic.SingleVolume when Of(head[Length..]) == RecordMagic.LocalHeader => Length,
        _ => -1,
    };

    /// <summary>
    /// The first index from <paramref name="start"/> on where a record or descriptor may start, or -1.
    /// </summary>
    public static int IndexIn(ReadOnlySpan<byte> bytes, int start)
    {
        while (bytes[start..].IndexOf("PK"u8) is >= 0 and int found)
        {
            start += found;
            if (StartsRecord(bytes[start..]) || Of(bytes[start..]) == RecordMagic.Descriptor)
                return start;
            start += 2;
        }

        return -1;
    }
}
