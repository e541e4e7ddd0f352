using System.IO.Hashing;

namespace Archives.Formats.Unsupported;

/// <summary>
/// Confirms the headers of formats that are only named. Each check gets bytes that have the format's magic, and tells
/// a real header from the same magic among the constants of a program that reads the format.
/// </summary>
internal static class HeaderChecks
{
    /// <summary>The low half of a CRC-32 that is not inverted at the end, then the size of what it covers.</summary>
    public static bool Ace(ReadOnlySpan<byte> head)
    {
        var header = new HeaderFields(head);
        long size = header.UInt16(2);
        return size is >= 27 and <= 4096
            && Checksum.Matches((ulong)header.UInt16(0), (ushort)~Crc32.HashToUInt32(header.Slice(4, size)));
    }

    /// <summary>The first file's header follows the archive's.</summary>
    public static bool Alz(ReadOnlySpan<byte> head) => new HeaderFields(head).Has(8, "BLZ\u0001"u8);

    /// <summary>The magic is followed by the size of the main header, the header and its CRC-32.</summary>
    public static bool Arj(ReadOnlySpan<byte> head)
    {
        var header = new HeaderFields(head);
        long size = header.UInt16(2);
        return size is >= 30 and <= 2600
            && head.Length >= size + 8
            && Checksum.Matches((ulong)header.UInt32(4 + size), Crc32.HashToUInt32(header.Slice(4, size)));
    }

    public static bool Bzip3(ReadOnlySpan<byte> head)
    {
        const int BlockSize = 5, PackedSize = 9, OriginalSize = 13;
        var header = new HeaderFields(head);
        long block = header.UInt32(BlockSize);
        return block is >= 65 << 10 and <= 511 << 20
            && IsBetween(header.UInt32(OriginalSize), 1, block)
            && IsBetween(header.UInt32(PackedSize), 8, 2 * block);
    }

    /// <summary>An identifier that is not zero, then four reserved bytes.</summary>
    public static bool Egg(ReadOnlySpan<byte> head) =>
        new HeaderFields(head) is var header && header.UInt32(6) != 0 && header.UInt32(10) == 0;

    /// <summary>The first block states its size before and after packing.</summary>
    public static bool Grzip(ReadOnlySpan<byte> head)
    {
        const int OriginalSize = 12, PackedSize = 28, LargestBlock = 8 << 20;
        var header = new HeaderFields(head);
        long size = header.UInt32(OriginalSize);
        return IsBetween(size, 1, LargestBlock) && IsBetween(header.UInt32(PackedSize), 1, size + 1024);
    }

    /// <summary>
    /// An installer has a table in its loader and a header before its setup data. Its programs hold both magics as
    /// constants, so a CRC-32 must confirm them. What that covers differs between versions, so each length is tried.
    /// </summary>
    public static bool InnoSetup(ReadOnlySpan<byte> head)
    {
        const int IdSize = 64, ShortestBlockHeader = 5, ShortestTable = 36, LongestCovered = 64;
        if (head[0] == 'i')
            return true;

        var header = new HeaderFields(head);
        bool isTable = head[0] == 'r';
        for (int length = isTable ? ShortestTable : ShortestBlockHeader; length <= LongestCovered; length++)
        {
            ReadOnlySpan<byte> covered = header.Slice(isTable ? 0 : IdSize + sizeof(uint), length);
            long stored = header.UInt32(isTable ? length : IdSize);
            if (!covered.IsEmpty && Checksum.Matches((ulong)stored, Crc32.HashToUInt32(covered)))
                return true;
        }

        return false;
    }

    /// <summary>Inside a file, only a first slice can be told: its size is followed by a chunk's mark.</summary>
    public static bool InnoSetupSlice(ReadOnlySpan<byte> head) =>
        head[0] != 'i' || head[12..].StartsWith("zlb\u001A"u8) || head[16..].StartsWith("zlb\u001A"u8);

    /// <summary>The cabinet's descriptor lies in the second sector.</summary>
    public static bool InstallShield(ReadOnlySpan<byte> head) => new HeaderFields(head).UInt32(12) == 512;

    /// <summary>
    /// A Java image whose first locations show a compressed resource, or the header of such a resource. That finds an
    /// image whose locations lie beyond the first bytes, or which has few such resources.
    /// </summary>
    public static bool Jimage(ReadOnlySpan<byte> head)
    {
        const int PackedSize = 4, Size = 12, MethodName = 20, IsLast = 28;
        const int TableLength = 16, LocationsSize = 20, HeaderSize = 28, Compressed = 6, MostScanned = 4096;
        var header = new HeaderFields(head);
        if (head[0] == 0xFA)
        {
            return IsBetween(header.Size64(PackedSize), 1, int.MaxValue)
                && IsBetween(header.Size64(Size), 1, int.MaxValue)
                && IsBetween(header.UInt32(MethodName), 1, 1 << 24)
                && head[IsLast] <= 1;
        }

        // A location is a list of attributes: a byte for the kind and the length, then a value that is never zero.
        long position = HeaderSize + (2 * sizeof(uint) * header.UInt32(TableLength));
        long end = Math.Min(position + Math.Min(header.UInt32(LocationsSize), MostScanned), head.Length);
        while (position < end && header.Byte(position) >> 3 != Compressed)
            position += header.Byte(position) == 0 ? 1 : 2 + (header.Byte(position) & 7);
        return position < end;
    }

    /// <summary>
    /// Levels 0 and 1 have a sum of the header's bytes. Level 2 has a size, a reserved byte and a letter for the
    /// system.
    /// </summary>
    public static bool Lha(ReadOnlySpan<byte> head)
    {
        const int Reserved = 19, Level = 20, System = 23;
        var header = new HeaderFields(head);
        if (head[Level] >= 2)
        {
            bool namesSystem = head[System] == 0 || char.IsAsciiLetter((char)head[System]);
            return header.UInt16(0) is 4 or (>= 26 and <= 4096) && head[Reserved] == 0x20 && namesSystem;
        }

        ReadOnlySpan<byte> summed = header.Slice(2, head[0]);
        byte sum = 0;
        foreach (byte value in summed)
            sum += value;
        return summed.Length > Level && Checksum.Matches(head[1], sum);
    }

    /// <summary>
    /// Behind the header, the first chunk states the width of its numbers and whether it is the last.
    /// </summary>
    public static bool Lrzip(ReadOnlySpan<byte> head) =>
        head[5] is >= 4 and <= 20 && head[24] is >= 1 and <= 8 && head[25] <= 1;

    /// <summary>
    /// SZDD has the mode A, the name's last letter if any, and a length. KWAJ has a method, the offset of its data, and
    /// flags.
    /// </summary>
    public static bool MsCompress(ReadOnlySpan<byte> head)
    {
        var header = new HeaderFields(head);
        return head[0] == 'S'
            ? head[8] == 'A' && head[9] is 0 or > (byte)' ' && IsBetween(header.UInt32(10), 1, int.MaxValue)
            : header.UInt16(8) <= 4 && IsBetween(header.UInt16(10), 14, 4096) && header.UInt16(12) < 64;
    }

    /// <summary>The old header has two marks. That of StuffIt 5 has its version behind 80 characters of text.</summary>
    public static bool StuffIt(ReadOnlySpan<byte> head) => head[1] == 'I' || new HeaderFields(head).Byte(82) == 5;

    /// <summary>The header of an erase block ends with a CRC-32 that is not inverted at the end.</summary>
    public static bool Ubi(ReadOnlySpan<byte> head)
    {
        var header = new HeaderFields(head, isBigEndian: true);
        return Checksum.Matches((ulong)header.UInt32(60), ~Crc32.HashToUInt32(header.Slice(0, 60)));
    }

    /// <summary>The offset of the first entry, then its negation.</summary>
    public static bool Zoo(ReadOnlySpan<byte> head) =>
        new HeaderFields(head) is var header && header.UInt32(24) + header.UInt32(28) == 1L << 32;

    /// <summary>The level of the first block, then the type of its program.</summary>
    public static bool Zpaq(ReadOnlySpan<byte> head) => head[16] is 1 or 2 && head[17] == 1;

    private static bool IsBetween(long value, long least, long most) => value >= least && value <= most;
}
