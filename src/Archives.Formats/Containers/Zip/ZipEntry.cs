namespace Archives.Formats.Containers.Zip;

/// <summary>What is known of an entry before its data is read.</summary>
internal struct ZipEntry
{
    public EntryInfo Info;
    public byte[]? Comment;
    public ZipFlags Flags;

    /// <summary>The compression, which for WinZip AES is not the method in the header.</summary>
    public ZipMethod Method;

    public uint DosTime;
    public uint Crc;
    public long CompressedSize;
    public long Size;
    public int ExtraLength;
    public bool IsZip64;

    /// <summary>For WinZip AES: 1, 2 or 3 for a key of 128, 192 or 256 bits.</summary>
    public byte AesStrength;

    /// <summary>AE-2 leaves out the CRC, which would give away short content.</summary>
    public bool OmitsCrc;

    /// <summary>Whether the name was changed by a tool that left the Unicode path field as it was.</summary>
    public bool WasRenamed;

    public long HeaderOffset;

    /// <summary>Where the data starts; 0 until the local header has been read.</summary>
    public long DataOffset;

    /// <summary>
    /// Where the next thing that the directory knows of starts. No byte from there on is read for this entry.
    /// </summary>
    public long Limit;

    /// <summary>Whether these facts come from the directory.</summary>
    public bool IsListed;

    /// <summary>Whether the CRC and the sizes are unknown until the descriptor is reached.</summary>
    public bool SizesFollow;

    /// <summary>
    /// Whether the archive is marked as split, so that data which ends early goes on in another volume.
    /// </summary>
    public bool IsInVolume;

    /// <summary>What the local header says differently from the directory, if anything.</summary>
    public string? Disagreement;

    /// <summary>Whether the local header is the entry's, but does not start as one should.</summary>
    public bool HasDamagedMagic;

    /// <summary>How many bytes lie between the start of the local header and the limit.</summary>
    public readonly long PlaceLength => Limit - HeaderOffset;

    public readonly long DataEnd => DataOffset + CompressedSize;

    /// <summary>Where the data would end if the local header had no extra fields.</summary>
    public readonly long EarliestEnd => HeaderOffset + Header.LocalLength + Info.RawName.Length + CompressedSize;

    /// <summary>Whether the data is too short to hold anything. Deflate needs two bytes to say nothing.</summary>
    public readonly bool IsEmpty => !SizesFollow && CompressedSize <= (Method == ZipMethod.Deflate ? 2 : 0);

    public readonly long? StatedStoredSize => SizesFollow ? null : CompressedSize;

    public readonly string? StatedChecksum => SizesFollow || OmitsCrc ? null : ChecksumText.Crc32(Crc);

    /// <param name="header">A local header or a directory record.</param>
    /// <param name="context">Decodes the name.</param>
    /// <param name="owners">Makes the owners, if the entry is to be delivered.</param>
    /// <param name="origin">Where a record's offset counts from, or where a local header lies.</param>
    public static ZipEntry From(Header header, FormatContext context, Owners? owners = null, long origin = 0)
    {
        var entry = new ZipEntry
        {
            Flags = header.Flags,
            Method = header.Method,
            DosTime = header.DosTime,
            Crc = header.Crc,
            ExtraLength = header.ExtraLength,
            IsListed = header.IsRecord,
            SizesFollow = !header.IsRecord && (header.Flags & ZipFlags.Descriptor) != 0,
            Comment = header.CommentLength > 0 ? header.Comment.ToArray() : null,
        };
        (entry.Size, entry.CompressedSize, entry.HeaderOffset) = header.Numbers();
        entry.HeaderOffset += origin;

        var metadata = new Metadata(header);
        var fields = new ExtraFields(header.Extra);
        while (fields.TryNext(out ExtraId id, out ReadOnlySpan<byte> data))
        {
            if (id == ExtraId.Zip64)
                entry.IsZip64 = true;
            else if (id == ExtraId.WinZipAes && header.Method == ZipMethod.WinZipAes)
                entry.TakeAesField(data);
            else
                metadata.Take(id, data);
        }

        entry.WasRenamed = metadata.WasRenamed;
        entry.Info = metadata.Describe(entry, context, owners);
        return entry;
    }

    /// <summary>Describes the data of what claimed to be a folder or a link as content.</summary>
    public readonly EntryInfo AsContent(string name, EntryKind kind) => Info with
    {
        Name = name,
        Kind = kind,
        StoredSize = StatedStoredSize,
        Method = Method.CommonName(),
        Checksum = StatedChecksum,
    };

    public readonly bool Has(ZipFlags flag) => (Flags & flag) != 0;

    /// <summary>
    /// Names what a local header states differently from this directory record, if anything. Any thread may call it.
    /// </summary>
    public readonly string? Compare(Header local)
    {
        ZipMethod method = AesStrength > 0 ? ZipMethod.WinZipAes : Method;
        if (!SameName(local.Name, Info.RawName.Span))
        {
            string name = System.Text.Encoding.UTF8.GetString(local.Name);
            return $"The local header names the entry \"{name}\", and the directory does not.";
        }

        if (local.Method != method && CompressedSize > 0)
            return $"The local header states method {(int)local.Method}, and the directory {(int)method}.";
        if (((local.Flags ^ Flags) & ZipFlags.Encrypted) != 0)
            return "Only one of the local header and the directory says that the entry is encrypted.";

        // Streaming writers leave zeros here, and not all of them set the descriptor bit in both places.
        (long size, long compressedSize, _) = local.Numbers();
        if (((local.Flags | Flags) & ZipFlags.Descriptor) != 0 || (local.Crc == 0 && compressedSize == 0))
            return null;
        if ((local.Crc == Crc || OmitsCrc) && Agree(compressedSize, CompressedSize) && Agree(size, Size))
            return null;
        return $"The local header states {size} bytes stored in {compressedSize} with CRC-32 {local.Crc:x8}, "
            + $"and the directory {Size} in {CompressedSize} with {Crc:x8}.";

        static bool Agree(long local, long listed) => local == Sizes.InZip64 || Sizes.Agree(local, listed);
    }

    /// <summary>WinZip's field: the version, two letters of the vendor, the strength and the real method.</summary>
    private void TakeAesField(ReadOnlySpan<byte> data)
    {
        if (data is not [var version, 0, _, _, >= 1 and <= 3, _, _, ..])
            return;
        OmitsCrc = version == 2;
        AesStrength = data[4];
        Method = (ZipMethod)data.U16(5);
    }

    /// <summary>
    /// Some Windows tools write the two copies of a name with different slashes, or in different code pages.
    /// </summary>
    private static bool SameName(ReadOnlySpan<byte> local, ReadOnlySpan<byte> listed) =>
        local.SequenceEqual(listed) || NameHash(local) == NameHash(listed);

    /// <summary>A hash (FNV-1a) of the ASCII part of a name, with both slashes alike.</summary>
    public static uint NameHash(ReadOnlySpan<byte> name)
    {
        uint hash = 2166136261;
        foreach (byte value in name)
        {
            if (value < 0x80)
                hash = (hash ^ (value == '\\' ? (uint)'/' : value)) * 16777619;
        }

        return hash;
    }
}
