namespace Archives.Formats.Containers.SevenZip;

/// <summary>The 32 bytes that start a 7z archive and say where its header is.</summary>
internal readonly ref struct SignatureHeader(ReadOnlySpan<byte> bytes)
{
    public const int Size = 32;

    private const int VersionAt = 6;
    private const int CrcAt = 8;
    private const int HeaderOffsetAt = 12;
    private const int HeaderSizeAt = 20;
    private const int HeaderCrcAt = 28;

    private readonly ReadOnlySpan<byte> _bytes = bytes[..Size];

    public static ReadOnlySpan<byte> Magic => [(byte)'7', (byte)'z', 0xBC, 0xAF, 0x27, 0x1C];

    public byte MajorVersion => _bytes[VersionAt];

    public uint StoredCrc => _bytes.U32(CrcAt);

    public uint ActualCrc => Crc.Update(0, _bytes[HeaderOffsetAt..]);

    public bool HasRightCrc => Checksum.Matches(StoredCrc, ActualCrc);

    /// <summary>
    /// The fields are filled in last, so a writer that was interrupted or could not seek leaves zeros.
    /// </summary>
    public bool IsBlank => !_bytes[CrcAt..].ContainsAnyExcept((byte)0);

    /// <summary>Where the header is, counted from the end of these bytes.</summary>
    public Extent Header => new(_bytes.Size64(HeaderOffsetAt), _bytes.Size64(HeaderSizeAt));

    public uint HeaderCrc => _bytes.U32(HeaderCrcAt);

    /// <summary>
    /// Where an archive starts, or -1. The code of a self-extractor holds the magic too, so behind other bytes the CRC
    /// must agree.
    /// </summary>
    public static int Find(ReadOnlySpan<byte> data)
    {
        // One byte is sought faster than six, and text has none of the last.
        if (!data.Contains(Magic[^1]))
            return -1;
        for (int at = 0; data[at..].IndexOf(Magic) is >= 0 and int skipped; at++)
        {
            at += skipped;
            if (at == 0 || SevenZipSignature.StartHeader.Matches(data[at..]))
                return at;
        }

        return -1;
    }
}
