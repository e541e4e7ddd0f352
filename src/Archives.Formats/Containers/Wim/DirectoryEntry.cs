using System.Text;

namespace Archives.Formats.Containers.Wim;

/// <summary>A stream of a file: its name, which may be empty, and its hash, which is null if it has no bytes.</summary>
internal readonly record struct FileStreamEntry(string Name, string? Hash);

/// <summary>DIRENTRY, with the STREAMENTRY records that follow it.</summary>
internal sealed class DirectoryEntry
{
    private const int AttributesAt = 8, ChildrenAt = 16, CreatedAt = 40, AccessedAt = 48, ModifiedAt = 56, HashAt = 64;
    private const int ReparseTagAt = 88, LinkGroupAt = 88, StreamCountAt = 96, ShortNameSizeAt = 98, NameSizeAt = 100;
    private const int FixedSize = 102, HashSize = 20;
    private const int StreamHashAt = 16, StreamNameSizeAt = 36, StreamFixedSize = 38;

    // Tagged items follow the names. Windows stores extended attributes there, and wimlib adds those of Unix.
    private const uint AttributesTag = 2, UnixTag = 0x337DD873, OldAttributesTag = 0x337DD874;
    private const int ItemHeaderSize = 8, UnixUserAt = 0, UnixGroupAt = 4, UnixModeAt = 8;

    private readonly FileAttributes _attributes;

    /// <param name="bytes">The image's metadata, from the entry on.</param>
    /// <exception cref="ArchiveException">The entry does not fit.</exception>
    public DirectoryEntry(ReadOnlySpan<byte> bytes)
    {
        ReadOnlySpan<byte> record = TakeRecord(bytes, FixedSize);
        _attributes = (FileAttributes)record.U32(AttributesAt);
        Children = record.Size64(ChildrenAt);
        if (_attributes.HasFlag(FileAttributes.ReparsePoint))
            ReparseTag = record.U32(ReparseTagAt);
        else
            LinkGroup = record.U64(LinkGroupAt);
        Info = new EntryInfo(ReadName(record, NameSizeAt), IsFolder ? EntryKind.Directory : EntryKind.File)
        {
            Created = Times.FromFileTime(record.Size64(CreatedAt)),
            Accessed = Times.FromFileTime(record.Size64(AccessedAt)),
            Modified = Times.FromFileTime(record.Size64(ModifiedAt)),
            IsEncrypted = !IsFolder && _attributes.HasFlag(FileAttributes.Encrypted),
        };

        int namesEnd = FixedSize + WithTerminator(record.U16(NameSizeAt)) + WithTerminator(record.U16(ShortNameSizeAt));
        ReadTaggedItems(record[(int)Math.Min(Aligned(namesEnd), record.Length)..]);

        Streams.Add(new("", ReadHash(record[HashAt..])));
        for (int left = record.U16(StreamCountAt); left > 0; left--)
        {
            ReadOnlySpan<byte> stream = TakeRecord(bytes, StreamFixedSize);
            Streams.Add(new(ReadName(stream, StreamNameSizeAt), ReadHash(stream[StreamHashAt..])));
        }
    }

    /// <summary>The name is the last part of the path.</summary>
    public EntryInfo Info { get; private set; }

    /// <summary>How many bytes the entry and its streams take.</summary>
    public int Length { get; private set; }

    public bool IsFolder => _attributes.HasFlag(FileAttributes.Directory);

    /// <summary>Where the entries of a folder start, or 0.</summary>
    public long Children { get; }

    public uint? ReparseTag { get; }

    /// <summary>The number that the names of one file share, or 0.</summary>
    public ulong LinkGroup { get; }

    public List<FileStreamEntry> Streams { get; } = [];

    public byte[]? ExtendedAttributes { get; private set; }

    public long? UserId { get; private set; }

    public long? GroupId { get; private set; }

    /// <summary>Whether these bytes end a folder's entries.</summary>
    public static bool IsEndMark(ReadOnlySpan<byte> bytes) =>
        bytes.Length >= sizeof(ulong) && bytes.U64(0) <= sizeof(ulong);

    public static long Aligned(long length) => (length + 7) & ~7;

    private static int WithTerminator(int nameSize) => nameSize == 0 ? 0 : nameSize + sizeof(char);

    private static string? ReadHash(ReadOnlySpan<byte> field) =>
        field[..HashSize].ContainsAnyExcept((byte)0) ? Convert.ToHexStringLower(field[..HashSize]) : null;

    private static string ReadName(ReadOnlySpan<byte> record, int sizeAt)
    {
        ReadOnlySpan<byte> rest = record[(sizeAt + sizeof(ushort))..];
        return record.U16(sizeAt) <= rest.Length
            ? Encoding.Unicode.GetString(rest[..record.U16(sizeAt)])
            : throw Damage.Corrupt("A name is longer than its directory entry.");
    }

    /// <summary>The next record, which starts with its length.</summary>
    private ReadOnlySpan<byte> TakeRecord(ReadOnlySpan<byte> bytes, int fixedSize)
    {
        ReadOnlySpan<byte> rest = bytes[Length..];
        long length = Aligned(new HeaderFields(rest).Size64(0));
        if (length < fixedSize || length > rest.Length)
            throw Damage.Corrupt($"A directory entry states {length} bytes, where {rest.Length} are left.");
        Length += (int)length;
        return rest[..(int)length];
    }

    private void ReadUnixData(ReadOnlySpan<byte> value)
    {
        Info = Info with { Mode = UnixMode.Permissions(new HeaderFields(value).UInt32(UnixModeAt)) };
        if (value.Length < UnixModeAt)
            return;
        UserId = value.U32(UnixUserAt);
        GroupId = value.U32(UnixGroupAt);
    }

    private void ReadTaggedItems(ReadOnlySpan<byte> items)
    {
        while (items.Length >= ItemHeaderSize && items.U32(sizeof(uint)) <= items.Length - ItemHeaderSize)
        {
            uint tag = items.U32(0);
            ReadOnlySpan<byte> value = items.Slice(ItemHeaderSize, (int)items.U32(sizeof(uint)));
            if (tag is AttributesTag or OldAttributesTag)
                ExtendedAttributes = value.ToArray();
            else if (tag == UnixTag)
                ReadUnixData(value);
            items = items[(ItemHeaderSize + (int)Aligned(value.Length))..];
        }
    }
}
