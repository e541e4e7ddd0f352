using Archives.Formats.Containers.Rar.Encryption;

namespace Archives.Formats.Containers.Rar.Headers;

internal enum BlockKind
{
    /// <summary>An index, a recovery record or the like, which holds nothing of its own.</summary>
    Other,

    /// <summary>The archive header.</summary>
    Main,

    /// <summary>A file, a folder or a link.</summary>
    File,

    /// <summary>A comment or another stream that is stored like a file, but outside any solid run.</summary>
    Service,

    End,
}

/// <summary>One header of either generation of the format, and where its data lies.</summary>
internal sealed class RarBlock
{
    public const int Rar5 = 50;

    public BlockKind Kind { get; set; }

    public long Offset { get; set; }

    public long DataOffset { get; set; }

    public long PackedSize { get; set; }

    /// <summary>Where the data lies if it spans volumes. <see cref="PackedSize"/> is then their sum.</summary>
    public Extent[]? Pieces { get; set; }

    public long End => DataOffset + Math.Min(PackedSize, long.MaxValue - DataOffset);

    /// <summary>What the caller is told of a file or a service.</summary>
    public EntryInfo Info { get; set; } = null!;

    /// <summary>Of a file: it goes on from the decoder's state after the file before. Of the archive: some files do.</summary>
    public bool IsSolid { get; set; }

    /// <summary>Of a file: its data starts in an earlier volume. Of the archive: there is an earlier volume, or may be.</summary>
    public bool ContinuesEarlier { get; set; }

    /// <summary>Of a file: its data ends in a later volume. Of the archive: it is a volume. Of its end: there is a later one.</summary>
    public bool ContinuesLater { get; set; }

    /// <summary>The RAR version that introduced the compression, times ten.</summary>
    public int Version { get; set; }

    /// <summary>0 for stored data, up to 5 for the best compression.</summary>
    public int Method { get; set; }

    public bool IsStored => Method == 0;

    public long Dictionary { get; set; }

    public uint? Crc { get; set; }

    /// <summary>Old comments keep only half of their CRC.</summary>
    public bool HasShortCrc { get; set; }

    public byte[]? Blake2 { get; set; }

    public KeySpec? Encryption { get; set; }

    /// <summary>Before RAR 3, a comment is a block within the header of its file or archive.</summary>
    public RarBlock? Comment { get; set; }
}
