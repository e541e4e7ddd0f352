using System.Buffers.Binary;

namespace Archives.Formats.Containers.Cpio;

/// <summary>The fixed part of a header, in any of the layouts of cpio(5) and afio(1). The name follows it, and then the data.</summary>
internal readonly record struct CpioHeader
{
    public const int MaxLength = LargeLength;

    /// <summary>How many bytes <see cref="StartsAt"/> looks at.</summary>
    public const int Reach = MaxLength + 4096;

    private const int BinaryLength = 26;
    private const int OdcLength = 76;
    private const int NewLength = 110;
    private const int LargeLength = 116;

    // Where each layout has the number of the user. That of the group follows it.
    private const int BinaryUserAt = 8;
    private const int OdcUserAt = 24;
    private const int NewUserAt = 22;
    private const int LargeUserAt = 37;
    private const int OdcIdLength = 6;
    private const int HexIdLength = 8;

    public int Length { get; private init; }

    /// <summary>The name and the data are each padded to a multiple of this, counted from the start of the header.</summary>
    public int Alignment { get; private init; }

    public ulong Device { get; private init; }

    public ulong Inode { get; private init; }

    public long Mode { get; private init; }

    public long UserId { get; private init; }

    public long GroupId { get; private init; }

    public long Links { get; private init; }

    public long Modified { get; private init; }

    /// <summary>The length of the name with its NUL.</summary>
    public long NameSize { get; private init; }

    public long Size { get; private init; }

    /// <summary>The sum of the data's bytes, in the crc form.</summary>
    public uint? Sum { get; private init; }

    public bool IsBinary => Length == BinaryLength;

    public bool HasFileType => Mode >> 12 is 1 or 2 or 4 or 6 or 8 or 9 or 10 or 12;

    /// <summary>Whether a hard link may come before the name that has the content. The older forms store it with the first name, or with all.</summary>
    public bool MayDeferContent => Length is NewLength or LargeLength;

    /// <summary>The length of the header whose magic starts the bytes, or 0.</summary>
    public static int LengthOf(ReadOnlySpan<byte> bytes) => bytes switch
    {
        [0xC7, 0x71, ..] or [0x71, 0xC7, ..] => BinaryLength,
        [(byte)'0', (byte)'7', (byte)'0', (byte)'7', byte fifth, byte sixth, ..] => ((char)fifth, (char)sixth) switch
        {
            ('0', '7') => OdcLength,
            ('0', '1' or '2') => NewLength,
            ('2', '7') => LargeLength,
            _ => 0,
        },
        _ => 0,
    };

    public static bool TryParse(ReadOnlySpan<byte> bytes, out CpioHeader header)
    {
        int length = LengthOf(bytes);
        header = default;
        if (length == 0 || bytes.Length < length)
            return false;
        header = length switch
        {
            BinaryLength => Binary(bytes),
            OdcLength => Odc(bytes),
            NewLength => New(bytes),
            _ => Large(bytes),
        };
        return header.NameSize > 0 && (header.Mode | header.Links | header.Size) >= 0;
    }

    /// <summary>Whether bytes that could be anything start with a header and a name. The binary magic is two bytes, so that form must look sane throughout.</summary>
    public static bool StartsAt(ReadOnlySpan<byte> bytes)
    {
        if (!TryParse(bytes, out CpioHeader header) || header.Length + header.NameSize > Math.Min(bytes.Length, Reach))
            return false;
        ReadOnlySpan<byte> name = bytes.Slice(header.Length, (int)header.NameSize);
        if (name[^1] != 0 || name.TrimEnd((byte)0).Contains((byte)0))
            return false;
        return !header.IsBinary || (name.Length > 1 && !name[..^1].ContainsAnyInRange((byte)0, (byte)0x1F)
            && (name.SequenceEqual("TRAILER!!!\0"u8) || header.HasFileType));
    }

    /// <summary>The index of the first header that is binary or is text, as asked, or -1.</summary>
    public static int Find(ReadOnlySpan<byte> window, bool binary)
    {
        for (int index = 0; index < window.Length; index++)
        {
            int found = binary ? window[index..].IndexOfAny((byte)0xC7, (byte)0x71) : window[index..].IndexOf("0707"u8);
            if (found < 0)
                break;
            index += found;
            if (StartsAt(window[index..]))
                return index;
        }

        return -1;
    }

    /// <summary>Words in the writer's byte order; of two that make a number, the high one comes first.</summary>
    private static CpioHeader Binary(ReadOnlySpan<byte> bytes) => new()
    {
        Length = BinaryLength,
        Alignment = 2,
        Device = (ulong)Word(bytes, 2),
        Inode = (ulong)Word(bytes, 4),
        Mode = Word(bytes, 6),
        UserId = Word(bytes, BinaryUserAt),
        GroupId = Word(bytes, BinaryUserAt + sizeof(ushort)),
        Links = Word(bytes, 12),
        Modified = (Word(bytes, 16) << 16) | Word(bytes, 18),
        NameSize = Word(bytes, 20),
        Size = (Word(bytes, 22) << 16) | Word(bytes, 24),
    };

    private static CpioHeader Odc(ReadOnlySpan<byte> bytes) => new()
    {
        Length = OdcLength,
        Alignment = 1,
        Device = (ulong)Octal(bytes, 6, 6),
        Inode = (ulong)Octal(bytes, 12, 6),
        Mode = Octal(bytes, 18, 6),
        UserId = Octal(bytes, OdcUserAt, OdcIdLength),
        GroupId = Octal(bytes, OdcUserAt + OdcIdLength, OdcIdLength),
        Links = Octal(bytes, 36, 6),
        Modified = Octal(bytes, 48, 11),
        NameSize = Octal(bytes, 59, 6),
        Size = Octal(bytes, 65, 11),
    };

    private static CpioHeader New(ReadOnlySpan<byte> bytes) => new()
    {
        Length = NewLength,
        Alignment = 4,
        Inode = (ulong)Hex(bytes, 6, 8),
        Mode = Hex(bytes, 14, 8),
        UserId = Hex(bytes, NewUserAt, HexIdLength),
        GroupId = Hex(bytes, NewUserAt + HexIdLength, HexIdLength),
        Links = Hex(bytes, 38, 8),
        Modified = Hex(bytes, 46, 8),
        Size = Hex(bytes, 54, 8),
        Device = WideHex(bytes, 62),
        NameSize = Hex(bytes, 94, 8),
        Sum = bytes[5] == '2' ? (uint)Hex(bytes, 102, 8) : null,
    };

    /// <summary>afio switches to this form for an entry whose numbers do not fit in odc.</summary>
    private static CpioHeader Large(ReadOnlySpan<byte> bytes) => bytes[30] != 'm' || bytes[85] != 'n' || bytes[98] != 's' || bytes[115] != ':' ? default : new()
    {
        Length = LargeLength,
        Alignment = 1,
        Device = (ulong)Hex(bytes, 6, 8),
        Inode = WideHex(bytes, 14),
        Mode = Octal(bytes, 31, 6),
        UserId = Hex(bytes, LargeUserAt, HexIdLength),
        GroupId = Hex(bytes, LargeUserAt + HexIdLength, HexIdLength),
        Links = Hex(bytes, 53, 8),
        Modified = Hex(bytes, 69, 16),
        NameSize = Hex(bytes, 86, 4),
        Size = Hex(bytes, 99, 16),
    };

    private static long Word(ReadOnlySpan<byte> bytes, int offset) =>
        bytes[0] == 0xC7 ? BinaryPrimitives.ReadUInt16LittleEndian(bytes[offset..]) : BinaryPrimitives.ReadUInt16BigEndian(bytes[offset..]);

    private static long Octal(ReadOnlySpan<byte> bytes, int offset, int length) => Digits.Parse(bytes.Slice(offset, length), 8);

    private static long Hex(ReadOnlySpan<byte> bytes, int offset, int length) => Digits.Parse(bytes.Slice(offset, length), 16);

    private static ulong WideHex(ReadOnlySpan<byte> bytes, int offset) => ((ulong)Hex(bytes, offset, 8) << 32) | (uint)Hex(bytes, offset + 8, 8);
}
