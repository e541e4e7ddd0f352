namespace Archives.Formats.Containers.Zip;

/// <summary>What the end of central directory record (4.3.16) says, or its zip64 form (4.3.14).</summary>
/// <param name="Disk">The number of this volume, from 0.</param>
/// <param name="Count">How many records the directory has.</param>
/// <param name="DirectorySize">How many bytes they take.</param>
/// <param name="DirectoryOffset">Where they start, counted from what the writer took for the first byte.</param>
internal readonly record struct EndRecord(long Disk, long Count, long DirectorySize, long DirectoryOffset)
{
    public const int Length = 22;
    public const int Length64 = 56;
    public const int LocatorLength = 20;

    /// <summary>Enough of the end to hold the records and the longest comment.</summary>
    public const int TailLength = 68 << 10;

    /// <summary>Where the end records start. Only <see cref="Find"/> sets it.</summary>
    public long Start { get; private init; }

    /// <summary>Where the comment is said to end. Only <see cref="Find"/> sets it.</summary>
    public long End { get; private init; }

    public static EndRecord Read(ReadOnlySpan<byte> bytes) =>
        new(Disk: bytes.U16(4), Count: bytes.U16(10), DirectorySize: bytes.U32(12), DirectoryOffset: bytes.U32(16));

    public static EndRecord Read64(ReadOnlySpan<byte> bytes) =>
        new(Disk: bytes.U32(16), Count: bytes.Size64(32), DirectorySize: bytes.Size64(40),
            DirectoryOffset: bytes.Size64(48));

    public static int CommentLength(ReadOnlySpan<byte> bytes) => bytes.U16(20);

    /// <summary>The length of a zip64 record with its extensible data. The field counts what follows it.</summary>
    public static long FullLength64(ReadOnlySpan<byte> bytes) => 12 + bytes.Size64(4);

    /// <summary>Whether the bytes start with the end record of an archive that has no entries.</summary>
    public static bool IsEmptyArchive(ReadOnlySpan<byte> bytes) => Magic.Of(bytes) switch
    {
        RecordMagic.End => bytes.Length >= Length && Read(bytes) == default,
        RecordMagic.End64 => bytes.Length >= Length64 && Read64(bytes) == default,
        _ => false,
    };

    /// <summary>Whether a signature met in other data starts an end record, judged by its own fields alone.</summary>
    public static bool LooksReal(ReadOnlySpan<byte> bytes) => Magic.Of(bytes) switch
    {
        RecordMagic.End => bytes.Length >= Length
            && Read(bytes) is { Disk: 0, CouldHoldItsCount: true } record
            && bytes.U16(6) == 0 && bytes.U16(8) == record.Count,
        RecordMagic.End64 => bytes.Length >= Length64
            && FullLength64(bytes) is >= Length64 and < TailLength
            && Read64(bytes).CouldHoldItsCount,
        _ => false,
    };

    private bool CouldHoldItsCount => Count > 0 && DirectorySize / Header.RecordLength >= Count;

    /// <summary>
    /// Finds the last end record that has a directory to show for it, as far as <paramref name="head"/> and
    /// <paramref name="tail"/> can tell.
    /// </summary>
    public static EndRecord? Find(ReadOnlySpan<byte> head, ReadOnlySpan<byte> tail, long length)
    {
        // Each try may search the tail again, so their number is bounded.
        const int MostTries = 64;
        long tailStart = length - tail.Length;
        int at = tail.Length - Length + Magic.Length;
        for (int tries = 0; tries < MostTries && at > 0 && (at = tail[..at].LastIndexOf("PK\x05\x06"u8)) >= 0; tries++)
        {
            // What looks like zip64 records may be the end of the last name, so the plain record gets its turn too.
            long end = tailStart + at + Length + CommentLength(tail[at..]);
            int start = Start64(tail[..at]);
            if (start >= 0 && Read64(tail[start..]) is var wide && wide.HasDirectory(head, tail[..start], tailStart))
                return wide with { Start = tailStart + start, End = end };
            if (Read(tail[at..]) is var plain && plain.HasDirectory(head, tail[..at], tailStart))
                return plain with { Start = tailStart + at, End = end };
        }

        return null;
    }

    /// <summary>
    /// Whether <paramref name="records"/> is the stated count. Writers that know no zip64 let it wrap around, or stop
    /// at the field's limit.
    /// </summary>
    public bool Counts(long records) =>
        Count == records || Count == (ushort)records || (Count == ushort.MaxValue && records > Count);

    public ArchiveException WrongCount(long records, long offset) =>
        Damage.HeaderMismatch($"The end record states {Count} entries, but the directory has {records}.", offset);

    // The locator's offset is wrong behind a prefix, so the record is found by its signature.
    private static int Start64(ReadOnlySpan<byte> before) =>
        before.Length >= Length64 + LocatorLength && Magic.Of(before[^LocatorLength..]) == RecordMagic.End64Locator
            ? before[..^(LocatorLength + Length64 - Magic.Length)].LastIndexOf("PK\x06\x06"u8)
            : -1;

    private static bool HasRecordAt(ReadOnlySpan<byte> bytes, long index) =>
        index >= 0 && index <= bytes.Length - Header.RecordLength
            && Magic.Of(bytes[(int)index..]) == RecordMagic.DirectoryRecord;

    private bool HasDirectory(ReadOnlySpan<byte> head, ReadOnlySpan<byte> before, long tailStart)
    {
        if (DirectorySize < Header.RecordLength)
            return false;
        bool adjoins = HasRecordAt(before, before.Length - DirectorySize);
        bool isWhereStated = HasRecordAt(before, DirectoryOffset - tailStart) || HasRecordAt(head, DirectoryOffset);
        if (adjoins || isWhereStated)
            return Count > 0 || DirectorySize > ushort.MaxValue;

        // The directory starts out of sight, or is damaged at its start. Then its last record must lead up to this one.
        int last = before.LastIndexOf("PK\x01\x02"u8);
        return last >= 0 && Header.LooksReal(before[last..])
            && last + Header.Record(before[last..]).Length == before.Length;
    }
}
