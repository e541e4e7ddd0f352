namespace Archives.Formats.Containers.Xar;

/// <summary>A run of the heap: a file's content, an extended attribute, a signature or the table's checksum. An unreadable number is -1.</summary>
internal sealed class XarData
{
    public long Offset { get; set; } = -1;

    /// <summary>How many bytes are stored. Checksums and signatures state only <see cref="Size"/>.</summary>
    public long? Length { get; set; }

    /// <summary>How many bytes there are once decoded.</summary>
    public long? Size { get; set; }

    public long StoredLength => Length ?? Size ?? 0;

    /// <summary>The media type of the compression, or for the table's checksum the algorithm.</summary>
    public string Style { get; set; } = "";

    /// <summary>An attribute's name.</summary>
    public string Name { get; set; } = "";

    public XarDigest? StoredDigest { get; set; }

    public XarDigest? ContentDigest { get; set; }

    /// <summary>Adds to an entry where and how this run stores it.</summary>
    /// <param name="entry">The entry.</param>
    /// <param name="heap">Where the heap starts in the archive.</param>
    public EntryInfo Describe(EntryInfo entry, long heap)
    {
        string? method = Style switch
        {
            "" or "application/octet-stream" => MethodNames.Stored,
            "application/x-gzip" or "application/zlib" => MethodNames.Deflate,
            "application/x-bzip2" => MethodNames.Bzip2,
            "application/x-lzma" => MethodNames.Lzma,
            "application/x-xz" => MethodNames.Xz,
            _ => null,
        };
        return entry with
        {
            StoredSize = StoredLength >= 0 ? StoredLength : null,
            Method = method,
            Checksum = ContentDigest?.Text ?? (method == MethodNames.Stored ? StoredDigest?.Text : null),
            Offset = Offset >= 0 ? heap + Offset : null,
        };
    }
}
