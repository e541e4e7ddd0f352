using System.Buffers.Binary;
using System.Runtime.Intrinsics;

namespace Archives.Formats.Containers.Tar;

/// <summary>A view of one header block (POSIX.1, "ustar Interchange Format"), with the fields that GNU tar and star put in place of the prefix.</summary>
internal readonly ref struct TarHeader(ReadOnlySpan<byte> bytes)
{
    public const int Length = 512;
    public const int MagicOffset = 257;

    private const int ModifiedOffset = 136;
    private const int ChecksumOffset = 148;
    private const int ChecksumLength = 8;
    private const int UserIdOffset = 108;
    private const int GroupIdOffset = 116;
    private const int IdLength = 8;
    private const int UserNameOffset = 265;
    private const int GroupNameOffset = 297;
    private const int OwnerNameLength = 32;

    public ReadOnlySpan<byte> Block { get; } = bytes[..Length];

    public ReadOnlySpan<byte> Name => Text(Block.Slice(0, 100));

    public long? Mode => Number(Block.Slice(100, 8));

    public long? UserId => Id(Block.Slice(UserIdOffset, IdLength));

    public long? GroupId => Id(Block.Slice(GroupIdOffset, IdLength));

    public ReadOnlySpan<byte> UserName => IsUstar ? Text(Block.Slice(UserNameOffset, OwnerNameLength)) : default;

    public ReadOnlySpan<byte> GroupName => IsUstar ? Text(Block.Slice(GroupNameOffset, OwnerNameLength)) : default;

    /// <summary>The size, or -1 if the field holds none.</summary>
    public long Size => Count(Block.Slice(124, 12));

    public long? Modified => Number(Block.Slice(ModifiedOffset, 12));

    public long? StoredChecksum => Octal(Block.Slice(ChecksumOffset, ChecksumLength));

    public TarType Type => (TarType)Block[156];

    public ReadOnlySpan<byte> LinkName => Text(Block.Slice(157, 100));

    public bool IsUstar => Block[MagicOffset..].StartsWith("ustar"u8);

    public bool IsGnu => Block[MagicOffset..].StartsWith("ustar  \0"u8);

    /// <summary>star signs the block, except in its xustar dialect, which shows only in the two times that end the prefix.</summary>
    public bool IsStar => !IsGnu && (Block.EndsWith("tar\0"u8)
        || (IsUstar && Block[475] is 0 or (byte)' ' && IsOctal(Block[476]) && Block[487] == ' ' && IsOctal(Block[488]) && Block[499] == ' '));

    public long? Accessed => IsGnu ? Number(Block.Slice(345, 12)) : IsUstar && IsStar ? Number(Block.Slice(476, 12)) : null;

    /// <summary>The folders before <see cref="Name"/>.</summary>
    public ReadOnlySpan<byte> Prefix
    {
        get
        {
            // GNU tar keeps times here, but Go before 1.8 wrote a prefix under GNU's magic.
            if (Block[345] == 0 || (IsGnu ? Accessed is not null : !IsUstar && !IsStar))
                return default;
            return Text(Block.Slice(345, IsUstar && IsStar ? 130 : 155));
        }
    }

    /// <summary>The size of a sparse file with its holes, or -1.</summary>
    public long RealSize => Count(Block.Slice(IsStar ? 452 : 483, 12));

    /// <summary>The first four regions of a sparse file. Later versions of star leave them out.</summary>
    public ReadOnlySpan<byte> SparseRegions => !IsStar ? Block.Slice(386, 96) : Block[345] == 0 && Block[366] != 0 ? Block.Slice(356, 96) : default;

    /// <summary>Whether a block of further regions follows.</summary>
    public bool HasMoreRegions => IsStar ? SparseRegions.IsEmpty || Block[355] is not (0 or (byte)'0') : Block[482] != 0;

    /// <summary>Whether the checksum is right. Old Sun and HP-UX writers add the bytes as signed values.</summary>
    public bool HasRightChecksum
    {
        get
        {
            if (StoredChecksum is not (> 0 and long stored))
                return false;
            int sum = ActualChecksum;
            return Checksum.Matches((ulong)stored, (ulong)sum) || Checksum.Matches((ulong)stored, (ulong)(sum - (256 * CountHighBytes())));
        }
    }

    /// <summary>The sum of the bytes, with the checksum's own field taken as spaces.</summary>
    public int ActualChecksum
    {
        get
        {
            int sum = ChecksumLength * ' ';
            foreach (byte value in Block.Slice(ChecksumOffset, ChecksumLength))
                sum -= value;

            // Each of the eight lanes adds 64 bytes, which cannot overflow it.
            Vector128<ushort> lanes = default;
            for (int offset = 0; offset < Length; offset += Vector128<byte>.Count)
            {
                Vector128<ushort> pairs = Vector128.Create(Block.Slice(offset, Vector128<byte>.Count)).AsUInt16();
                lanes += (pairs & Vector128.Create((ushort)0xFF)) + (pairs >> 8);
            }

            return sum + (int)Vector128.Sum(Vector128.WidenLower(lanes) + Vector128.WidenUpper(lanes));
        }
    }

    /// <summary>
    /// Whether bytes that could be anything start with a header. Without the magic, a table of numbers might have the right
    /// sum by chance, so there must also be a mode and a NUL.
    /// </summary>
    public static bool StartsAt(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length < Length)
            return false;
        var header = new TarHeader(bytes);
        return header.HasRightChecksum && header.Size >= 0 && (header.IsUstar || (header.Mode is not null && header.Block.Contains((byte)0)));
    }

    /// <summary>Whether the bytes start like a ustar or GNU header, whatever its sum.</summary>
    public static bool HasMagicAndNumbers(ReadOnlySpan<byte> bytes) =>
        bytes.Length > MagicOffset
        && (bytes[MagicOffset..].StartsWith("ustar\u000000"u8) || bytes[MagicOffset..].StartsWith("ustar  \0"u8))
        && (Octal(bytes.Slice(ChecksumOffset, ChecksumLength)) > 0 || Octal(bytes.Slice(ModifiedOffset, 12)) > 0);

    /// <summary>Finds the first header: at a block boundary, or by its magic anywhere, since damage may have added or dropped bytes.</summary>
    /// <param name="window">The bytes to search.</param>
    /// <param name="firstBoundary">The index of the first block boundary.</param>
    /// <returns>The index, or -1.</returns>
    public static int Find(ReadOnlySpan<byte> window, int firstBoundary)
    {
        int boundary = firstBoundary;
        for (int index = 0; index + Length <= window.Length; index++)
        {
            int reach = Math.Min(boundary - index + "ustar"u8.Length, window.Length - index - MagicOffset);
            int magic = window.Slice(index + MagicOffset, reach).IndexOf("ustar"u8);
            index = magic < 0 ? boundary : index + magic;
            if (index < window.Length && StartsAt(window[index..]))
                return index;
            if (index == boundary)
                boundary += Length;
        }

        return -1;
    }

    /// <summary>The text before the first NUL.</summary>
    public static ReadOnlySpan<byte> Text(ReadOnlySpan<byte> field) => field.IndexOf((byte)0) is >= 0 and int end ? field[..end] : field;

    /// <summary>A size or an offset, or -1 if the field holds none.</summary>
    public static long Count(ReadOnlySpan<byte> field) => Number(field) is >= 0 and < Digits.Largest and long count ? count : -1;

    /// <summary>Some writers, such as npm, leave the field blank, which does not mean root.</summary>
    private static long? Id(ReadOnlySpan<byte> field) =>
        field.ContainsAnyExcept((byte)0, (byte)' ') ? Number(field) : null;

    /// <summary>Octal, or where the top bit is set, the big-endian two's complement that GNU tar and star use for what octal cannot hold.</summary>
    private static long? Number(ReadOnlySpan<byte> field)
    {
        if (field[0] < 0x80)
            return Octal(field);

        Int128 value = (sbyte)(field[0] << 1) >> 1;
        foreach (byte next in field[1..])
            value = (value << 8) | next;
        return value >= long.MinValue && value <= long.MaxValue ? (long)value : null;
    }

    /// <summary>Writers pad either side with spaces or NULs, or fill the field with digits. A blank field is 0.</summary>
    private static long? Octal(ReadOnlySpan<byte> field)
    {
        int index = 0;
        while (index < field.Length && field[index] is 0 or (byte)' ')
            index++;
        long value = 0;
        for (; index < field.Length && IsOctal(field[index]); index++)
            value = (value << 3) + (field[index] - '0');
        return index == field.Length || field[index] is 0 or (byte)' ' ? value : null;
    }

    private static bool IsOctal(byte character) => character is >= (byte)'0' and <= (byte)'7';

    private int CountHighBytes()
    {
        int count = 0;
        for (int offset = 0; offset < Length; offset += sizeof(ulong))
            count += (int)ulong.PopCount(BinaryPrimitives.ReadUInt64LittleEndian(Block[offset..]) & 0x8080_8080_8080_8080);
        return count;
    }
}
