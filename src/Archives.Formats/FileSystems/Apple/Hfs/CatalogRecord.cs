using System.Text;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.FileSystems.Apple.Hfs;

internal enum CatalogRecordType
{
    Folder = 1,
    File = 2,
    FolderThread = 3,
    FileThread = 4,
}

/// <summary>The data of a catalog record (TN1150, "Catalog File Data"). Files and folders share the fields up to the Finder's.</summary>
internal readonly ref struct CatalogRecord(ReadOnlySpan<byte> bytes)
{
    private const int FolderLength = 88;
    private const int FileLength = 248;
    private const int ThreadLength = 10;
    private const int UserAt = 32;
    private const int GroupAt = 36;
    private const int HasLinkChainFlag = 0x20;
    private const long SecondsFrom1904To1970 = 2_082_844_800;

    private readonly ReadOnlySpan<byte> _bytes = bytes;

    /// <summary>The type, or 0 if it is unknown or the record is too short for it.</summary>
    public CatalogRecordType Type => _bytes switch
    {
        [0, (byte)CatalogRecordType.Folder, ..] and { Length: >= FolderLength } => CatalogRecordType.Folder,
        [0, (byte)CatalogRecordType.File, ..] and { Length: >= FileLength } => CatalogRecordType.File,
        [0, (byte)CatalogRecordType.FolderThread or (byte)CatalogRecordType.FileThread, ..] and { Length: >= ThreadLength } => (CatalogRecordType)_bytes[1],
        _ => 0,
    };

    public uint Id => ReadUInt32BigEndian(_bytes[8..]);

    public long Created => Time(12);

    public long Modified => Time(16);

    public long Accessed => Time(24);

    /// <summary>Without a mode the fields are not set, and a hard link keeps its chain in them.</summary>
    public bool HasOwners => Mode != 0 && !IsFileLink && !IsFolderLink;

    public uint UserId => _bytes.U32BigEndian(UserAt);

    public uint GroupId => _bytes.U32BigEndian(GroupAt);

    public byte OwnerFlags => _bytes[41];

    public ushort Mode => ReadUInt16BigEndian(_bytes[42..]);

    /// <summary>In a hard link, the number in the name of what it stands for.</summary>
    public uint LinkReference => ReadUInt32BigEndian(_bytes[44..]);

    public bool IsFileLink => TypeAndCreator.SequenceEqual("hlnkhfs+"u8);

    /// <summary>Only the flag tells a hard link to a folder from an alias that the Finder made.</summary>
    public bool IsFolderLink => TypeAndCreator.SequenceEqual("fdrpMACS"u8) && (Flags & HasLinkChainFlag) != 0;

    public bool HasSymlinkType => TypeAndCreator.SequenceEqual("slnkrhap"u8);

    public ForkData DataFork => new(_bytes[88..]);

    public ForkData ResourceFork => new(_bytes[168..]);

    public uint ThreadParent => ReadUInt32BigEndian(_bytes[4..]);

    public ReadOnlySpan<byte> ThreadName => _bytes[8..];

    private ushort Flags => ReadUInt16BigEndian(_bytes[2..]);

    private ReadOnlySpan<byte> TypeAndCreator => _bytes[48..56];

    private long Time(int offset) => ReadUInt32BigEndian(_bytes[offset..]) is > 0 and uint seconds ? (seconds - SecondsFrom1904To1970) * 1_000_000_000 : 0;
}

/// <summary>HFSUniStr255: a count and that many UTF-16 units. Names stay decomposed, as they are stored and as macOS gives them.</summary>
internal static class HfsName
{
    public const int MaxBytes = 3 * MaxUnits;

    private const int MaxUnits = 255;

    /// <summary>Converts a name to UTF-8. A NUL becomes the symbol for it, as in macOS.</summary>
    /// <returns>The bytes written, or -1 if the name does not fit its field.</returns>
    public static int ToUtf8(ReadOnlySpan<byte> field, Span<byte> utf8)
    {
        if (field.Length < sizeof(ushort) || ReadUInt16BigEndian(field) is var count && (count > MaxUnits || sizeof(ushort) * (count + 1) > field.Length))
            return -1;
        Span<char> text = stackalloc char[ReadUInt16BigEndian(field)];
        for (int index = 0; index < text.Length; index++)
            text[index] = ReadUInt16BigEndian(field[(sizeof(ushort) * (index + 1))..]) is > 0 and ushort unit ? (char)unit : '\u2400';
        return Encoding.UTF8.GetBytes(text, utf8);
    }
}
