namespace Archives.Formats.Containers.Cab;

/// <summary>CFFILE, [MS-CAB] 2.3.</summary>
/// <param name="Entry">The name, size and time.</param>
/// <param name="Content">Where it lies in its folder's decoded bytes.</param>
/// <param name="Folder">The index of its folder, or a mark that it crosses into another cabinet.</param>
internal sealed record CabFile(EntryInfo Entry, Extent Content, int Folder)
{
    private const int FixedSize = 16, SizeAt = 0, OffsetAt = 4, FolderAt = 8, DateAt = 10, TimeAt = 12;
    private const int FromPrevious = 0xFFFD, ToNext = 0xFFFE, FromPreviousToNext = 0xFFFF;

    // The specification allows 256 bytes, which not every writer enforces.
    private const int LongestName = 4096;

    public bool StartsEarlier => Folder is FromPrevious or FromPreviousToNext;

    public bool EndsLater => Folder is ToNext or FromPreviousToNext;

    /// <summary>Reads the record at the source's position.</summary>
    public static CabFile Read(PeekStream source, FormatContext context)
    {
        ReadOnlySpan<byte> record = source.Peek(FixedSize + LongestName);
        record = record[..Math.Min(record.Length, FixedSize + LongestName)];
        int nameLength = record.Length > FixedSize ? record[FixedSize..].IndexOf((byte)0) : -1;
        if (nameLength < 0)
        {
            throw record.Length < FixedSize + LongestName
                ? Damage.Truncated("The data ends inside the cabinet's list of files.", source.Position)
                : Damage.Corrupt($"A name in the cabinet has no end within {LongestName} bytes.", source.Position);
        }

        // An attribute marks names in UTF-8, but writers on Unix leave it out, so the bytes decide.
        ReadOnlySpan<byte> name = record.Slice(FixedSize, nameLength);
        var entry = new EntryInfo(context.DecodeName(name).Replace('\\', '/'))
        {
            Size = record.U32(SizeAt),
            Modified = Times.FromDos(((uint)record.U16(DateAt) << 16) | record.U16(TimeAt)),
            RawName = name.ToArray(),
        };
        var file = new CabFile(entry, new(record.U32(OffsetAt), record.U32(SizeAt)), record.U16(FolderAt));
        source.Consume(FixedSize + nameLength + 1);
        return file;
    }
}
