using System.Buffers.Binary;
using System.IO.Hashing;

namespace Archives.Formats.Unsupported;

/// <summary>A format that is known but not read. Naming it tells the user that its raw bytes are all that was delivered.</summary>
internal sealed class UnreadFormat : IContainerFormat
{
    private const char AnyByte = '?';
    private const int VhdFooterLength = 512;

    // Enough for every check below, and less than any real file of these formats.
    private const int ShortestHead = 32;

    private readonly int _offset;
    private readonly string _magic;
    private readonly string _otherMagic;
    private readonly Check? _check;
    private readonly byte _first;
    private readonly byte _otherFirst;

    /// <param name="name">The format's name.</param>
    /// <param name="magic">One character for each byte. Either it holds a byte that text does not, or the check demands one.</param>
    /// <param name="or">The magic of a variant.</param>
    /// <param name="at">The offset of either.</param>
    /// <param name="check">Confirms a magic that is too short to trust.</param>
    private UnreadFormat(string name, string magic, string? or = null, int at = 0, Check? check = null)
    {
        (Name, _magic, _otherMagic, _offset, _check) = (name, magic, or ?? magic, at, check);
        (_first, _otherFirst) = ((byte)_magic[0], (byte)_otherMagic[0]);
    }

    private delegate bool Check(ReadOnlySpan<byte> head);

    public static IEnumerable<IFormat> All => (UnreadFormat[])
    [
        // Archives
        new("ace", "**ACE**", at: 7, check: static head => head[4] == 0),
        new("aix-ar", "<bigaf>\n", or: "<aiaff>\n", check: static head => head[8..ShortestHead].TrimStart("0123456789 "u8).IsEmpty),
        new("alz", "ALZ\u0001\n\0"),
        new("apple-archive", "AA01??TYP1", or: "YAA1??TYP1", check: static head => head[5] < '\t'),
        new("arj", "`\u00EA", check: IsArj),
        new("cab", "MSCF\0\0\0\0"),
        new("egg", "EGGA\0\u0001"),
        new("installshield", "ISc(", check: static head => head[7] is 1 or 2 or 4),
        new("lha", "-lh?-", or: "-lz?-", at: 2, check: static head => head[20] <= 3),
        new("stuffit", "SIT!\0?????rLau", or: "StuffIt (c)1997-", check: static head => head[..Math.Min(head.Length, 100)].Contains((byte)0)),
        new("wim", "MSWIM\0\0\0", or: "WLPWM\0\0\0"),
        new("zoo", "\u00DC\u00A7\u00C4\u00FD", at: 20, check: static head => head.StartsWith("ZOO"u8)),
        new("zpaq", "7kSt\u00A01\u0083\u00D3\u008C\u00B2(\u00B0\u00D3zPQ"),

        // Compressions
        new("bzip3", "BZ3v1\0"),
        new("grzip", "GRZipII\0\u0002\u0004:)"),
        new("lrzip", "LRZI\0"),
        new("lzop", "\u0089LZO\0\r\n\u001A\n"),
        new("ms-compress", "SZDD\u0088\u00F0'3", or: "KWAJ\u0088\u00F0'\u00D1"),

        // Virtual disks
        new("qcow", "QFI\u00FB\0\0\0"),
        new("vdi", "\u007F\u0010\u00DA\u00BE??\u0001\0", at: 64),
        new("vhd", "conectix\0\0\0?\0\u0001\0\0") { IsAlsoFooter = true },
        new("vhdx", "vhdxfile?\0"),
        new("vmdk", "KDMV?\0\0\0", or: "COWD\u0001\0\0\0"),

        // File systems
        new("cramfs", "E=\u00CD(????????????Compressed ROMFS", or: "(\u00CD=E????????????Compressed ROMFS"),
        new("erofs", "\u00E2\u00E1\u00F5\u00E0", at: 1024, check: static head => head.Length > 1036 && head[1036] is >= 9 and <= 16),
        new("ext", "S\u00EF?\0", at: 1080, check: IsExt),
        new("ntfs", "NTFS    \0", at: 3),
        new("squashfs", "hsqs?????????????????????????\0", or: "sqsh????????????????????????\0", check: static head => head[28] + head[29] is >= 1 and <= 4),
        new("ubi", "UBI#\u0001\0\0\0"),
        new("xfs", "XFSB\0??\0"),
    ];

    public string Name { get; }

    public SourceAccess Access => SourceAccess.Forward;

    public ReadOnlySpan<byte> FirstBytes => _offset == 0 && !IsAlsoFooter ? new[] { _first, _otherFirst } : [];

    /// <summary>A VHD of fixed size has its magic in the last sector alone.</summary>
    private bool IsAlsoFooter { get; init; }

    public Confidence Probe(in Sample sample)
    {
        ReadOnlySpan<byte> head = sample.Head;
        if ((uint)_offset < (uint)head.Length && (head[_offset] == _first || head[_offset] == _otherFirst) && Matches(head))
            return Confidence.Magic;
        return IsAlsoFooter && !head.IsEmpty && sample.Tail.Length >= VhdFooterLength && StartsWith(sample.Tail[^VhdFooterLength..], _magic) ? Confidence.Weak : Confidence.None;
    }

    public ContainerReader Open(PeekStream source, FormatContext context) => throw Damage.Unsupported($"The {Name} format");

    private static bool StartsWith(ReadOnlySpan<byte> bytes, string magic)
    {
        for (int index = 0; index < magic.Length; index++)
        {
            if (index == bytes.Length || (magic[index] != bytes[index] && magic[index] != AnyByte))
                return false;
        }

        return true;
    }

    /// <summary>The magic is followed by the size of the main header, the header and its CRC-32.</summary>
    private static bool IsArj(ReadOnlySpan<byte> head)
    {
        int size = BinaryPrimitives.ReadUInt16LittleEndian(head[2..]);
        return size is >= 30 and <= 2600 && head.Length >= size + 8
            && Checksum.Matches(BinaryPrimitives.ReadUInt32LittleEndian(head[(4 + size)..]), Crc32.HashToUInt32(head.Slice(4, size)));
    }

    /// <summary>ext2, ext3 and ext4 have two bytes of magic, so the superblock's small numbers must be small too.</summary>
    private static bool IsExt(ReadOnlySpan<byte> head)
    {
        const int Superblock = 1024, InodeCount = 0, FirstDataBlock = 20, LogBlockSize = 24, BlocksPerGroup = 32, Revision = 76;
        return head.Length >= 2 * Superblock
            && Field(head, InodeCount) > 0 && Field(head, FirstDataBlock) <= 1 && Field(head, LogBlockSize) <= 6
            && Field(head, BlocksPerGroup) is > 0 and uint blocks && blocks % 8 == 0 && Field(head, Revision) <= 1;

        static uint Field(ReadOnlySpan<byte> head, int offset) => BinaryPrimitives.ReadUInt32LittleEndian(head[(Superblock + offset)..]);
    }

    private bool Matches(ReadOnlySpan<byte> head) =>
        head.Length >= ShortestHead && (StartsWith(head[_offset..], _magic) || StartsWith(head[_offset..], _otherMagic)) && _check?.Invoke(head) != false;
}
