namespace Archives.Formats.Containers.SevenZip;

/// <summary>Where the header of a 7z archive lies.</summary>
/// <param name="Extent">Its bytes.</param>
/// <param name="Crc">Their CRC, unless the header had to be searched for.</param>
/// <param name="Problem">What was wrong on the way to it, if anything.</param>
internal readonly record struct HeaderLocation(Extent Extent, uint? Crc, ArchiveException? Problem)
{
    private const int RecoveryWindow = 4096;

    /// <summary>Follows the signature header at <paramref name="start"/>.</summary>
    /// <exception cref="ArchiveException">There is no header.</exception>
    public static HeaderLocation Find(PeekStream source, long start)
    {
        const int Size = SignatureHeader.Size;
        Span<byte> bytes = stackalloc byte[Size];
        int read = source.ReadAt(start, bytes);
        if (read < Size)
        {
            throw Damage.Truncated(
                $"The 7z archive ends after {read} of the {Size} bytes of its signature header.", start);
        }

        var signature = new SignatureHeader(bytes);
        if (signature.MajorVersion != 0)
            throw Damage.Unsupported($"Version {signature.MajorVersion} of 7z", start);
        if (signature.IsBlank)
            return FindUnfinished(source, start);

        ArchiveException? problem = signature.HasRightCrc ? null : Damage.Corrupt(
            $"The CRC-32 of the 7z signature header is {signature.ActualCrc:x8}, "
            + $"but {signature.StoredCrc:x8} is stored.",
            start);
        Extent extent = signature.Header with { Offset = start + Size + signature.Header.Offset };
        if (extent.End <= source.Length)
            return new HeaderLocation(extent, signature.HeaderCrc, problem);
        if (problem is not null)
            return new HeaderLocation(SearchAtEnd(source, start) ?? throw problem, null, problem);

        // The bytes of a first volume are those of an archive that was cut off.
        throw Damage.Truncated(
            $"The 7z archive has {source.Length} of its {extent.End} bytes: "
            + "it is cut off, or the first volume of several.",
            source.Length);
    }

    private static HeaderLocation FindUnfinished(PeekStream source, long start)
    {
        Extent extent = SearchAtEnd(source, start) ?? throw Damage.Truncated(
            "The 7z archive was never finished: its signature header is blank, and no header ends it.", source.Length);
        const string Message = "The 7z signature header was left blank; the header was found at the end.";
        return new HeaderLocation(extent, null, Damage.HeaderMismatch(Message, start));
    }

    /// <summary>Looks near the end for the start of a header whose packed streams lie before it.</summary>
    private static Extent? SearchAtEnd(PeekStream source, long start)
    {
        long tailStart = Math.Max(start + SignatureHeader.Size, source.Length - RecoveryWindow);
        Span<byte> tail = stackalloc byte[RecoveryWindow];
        tail = tail[..source.ReadAt(tailStart, tail)];
        int at = Math.Max(
            tail.LastIndexOf([(byte)PropertyId.EncodedHeader, (byte)PropertyId.PackInfo]),
            tail.LastIndexOf([(byte)PropertyId.Header, (byte)PropertyId.MainStreams, (byte)PropertyId.PackInfo]));
        return at >= 0 && tail[^1] == (byte)PropertyId.End ? new Extent(tailStart + at, tail.Length - at) : null;
    }
}
