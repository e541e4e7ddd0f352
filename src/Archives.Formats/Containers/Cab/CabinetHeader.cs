namespace Archives.Formats.Containers.Cab;

/// <summary>CFHEADER, [MS-CAB] 2.1.</summary>
internal sealed class CabinetHeader
{
    /// <summary>With the largest reserve and four names.</summary>
    public const int LargestSize = FixedSize + sizeof(uint) + ushort.MaxValue + (4 * LongestName);

    public const int FixedSize = 36;

    private const int LongestName = 256;
    private const int SizeAt = 8, FilesAt = 16, VersionAt = 24, FolderCountAt = 26, FileCountAt = 28;
    private const int FlagsAt = 30, SetIdAt = 32, IndexAt = 34;
    private const int HasPrevious = 1, HasNext = 2, HasReserve = 4;
    private const int Version = 0x0103;

    public CabinetHeader(ReadOnlySpan<byte> bytes, FormatContext context)
    {
        if (!IsPlausible(bytes))
            throw Damage.Corrupt("The data does not start with a cabinet's header.", 0);

        var fields = new FieldReader(bytes);
        ReadOnlySpan<byte> header = fields.Bytes(FixedSize);
        CabinetSize = header.U32(SizeAt);
        FilesOffset = header.U32(FilesAt);
        FolderCount = header.U16(FolderCountAt);
        FileCount = header.U16(FileCountAt);
        SetId = header.U16(SetIdAt);
        Index = header.U16(IndexAt);

        int flags = header.U16(FlagsAt);
        if ((flags & HasReserve) != 0)
        {
            int length = fields.UInt16();
            FolderReserve = fields.Byte();
            BlockReserve = fields.Byte();
            Reserve = new(FixedSize + sizeof(uint), length);
            Signature = FindSignature(fields.Bytes(length));
        }

        if ((flags & HasPrevious) != 0)
            PreviousName = ReadNeighbour(ref fields, context);
        if ((flags & HasNext) != 0)
            NextName = ReadNeighbour(ref fields, context);
        if (fields.Overran)
            throw Damage.Truncated("The data ends inside the cabinet's header.", 0);
        Size = bytes.Length - fields.Rest.Length;
    }

    /// <summary>The length of the header, behind which the folders are listed.</summary>
    public int Size { get; }

    public long CabinetSize { get; }

    public long FilesOffset { get; }

    public int FolderCount { get; }

    public int FileCount { get; }

    public int SetId { get; }

    /// <summary>The cabinet's place in its set.</summary>
    public int Index { get; }

    public string? PreviousName { get; }

    public string? NextName { get; }

    /// <summary>The part of the header that is left to the application.</summary>
    public Extent Reserve { get; }

    /// <summary>How many bytes the application has in each folder's record.</summary>
    public int FolderReserve { get; }

    /// <summary>How many bytes the application has in each block's header.</summary>
    public int BlockReserve { get; }

    /// <summary>The Authenticode signature, if there is one.</summary>
    public Extent Signature { get; }

    public static bool IsPlausible(ReadOnlySpan<byte> head) =>
        head.StartsWith("MSCF"u8) && head.Length >= FixedSize && head.U16(VersionAt) == Version;

    public static bool StartsSet(ReadOnlySpan<byte> head) =>
        IsPlausible(head) && (head.U16(FlagsAt) & (HasPrevious | HasNext)) == HasNext;

    public static bool ContinuesSet(ReadOnlySpan<byte> head) =>
        IsPlausible(head) && (head.U16(FlagsAt) & HasPrevious) != 0;

    /// <summary>In the middle of another file, the list of files must also lie within the stated size.</summary>
    public static bool IsConfirmed(ReadOnlySpan<byte> head) =>
        IsPlausible(head)
        && head.U16(FolderCountAt) > 0
        && head.U16(FileCountAt) > 0
        && head.U32(FilesAt) >= FixedSize
        && head.U32(FilesAt) <= head.U32(SizeAt);

    /// <summary>The name of a cabinet, which is followed by the label of its disk.</summary>
    private static string ReadNeighbour(ref FieldReader fields, FormatContext context)
    {
        ReadOnlySpan<byte> name = fields.Bytes(fields.Rest.IndexOf((byte)0));
        fields.Byte();
        fields.Bytes(fields.Rest.IndexOf((byte)0));
        fields.Byte();
        return context.DecodeName(name[..Math.Min(name.Length, LongestName)]);
    }

    /// <summary>Signing tools append the signature, and note its place in a reserve of 20 bytes.</summary>
    private Extent FindSignature(ReadOnlySpan<byte> reserve)
    {
        const int Length = 20, OffsetAt = 4, LengthAt = 8;
        bool isSigned = reserve.Length == Length && reserve.U32(OffsetAt) == CabinetSize;
        return isSigned ? new(CabinetSize, reserve.U32(LengthAt)) : default;
    }
}
