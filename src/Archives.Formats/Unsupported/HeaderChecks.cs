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

    /// <summary>CFHEADER of [MS-CAB].</summary>
    public static bool Cab(ReadOnlySpan<byte> head)
    {
        const int Size = 8, FirstFile = 16, Version = 24, Folders = 26, Files = 28, HeaderSize = 36;
        var header = new HeaderFields(head);
        return header.UInt16(Version) == 0x0103
            && header.UInt16(Folders) > 0
            && header.UInt16(Files) > 0
            && IsBetween(header.UInt32(FirstFile), HeaderSize, header.UInt32(Size));
    }

    /// <summary>An identifier that is not zero, then four reserved bytes.</summary>
    public static bool Egg(ReadOnlySpan<byte> head) =>
        new HeaderFields(head) is var header && header.UInt32(6) != 0 && header.UInt32(10) == 0;

    public static bool Erofs(ReadOnlySpan<byte> head)
    {
        const int InodeCount = 1040, BlockCount = 1060;
        var header = new HeaderFields(head);
        return IsBetween(header.Size64(InodeCount), 1, uint.MaxValue) && header.UInt32(BlockCount) > 0;
    }

    /// <summary>
    /// ext2, ext3 and ext4 have two bytes of magic, so the superblock's small numbers must be small too.
    /// </summary>
    public static bool Ext(ReadOnlySpan<byte> head)
    {
        const int Start =
            1024, InodeCount = 0, FirstDataBlock = 20, LogBlockSize = 24, BlocksPerGroup = 32, Revision = 76;
        var superblock = new HeaderFields(new HeaderFields(head).Slice(Start, 1024));
        long blocksPerGroup = superblock.UInt32(BlocksPerGroup);
        return superblock.UInt32(InodeCount) > 0
            && superblock.UInt32(FirstDataBlock) <= 1
            && superblock.UInt32(LogBlockSize) <= 6
            && superblock.UInt32(Revision) <= 1
            && blocksPerGroup > 0
            && blocksPerGroup % 8 == 0;
    }

    /// <summary>In the middle of a file, the groups must also add up to the stated number of inodes.</summary>
    public static bool ExtGroups(ReadOnlySpan<byte> head)
    {
        const int InodeCount =
            1024, BlockCount = 1028, FirstDataBlock = 1044, BlocksPerGroup = 1056, InodesPerGroup = 1064;
        var header = new HeaderFields(head);
        long blocksPerGroup = header.UInt32(BlocksPerGroup);
        long groups = (header.UInt32(BlockCount) - header.UInt32(FirstDataBlock) + blocksPerGroup - 1) / blocksPerGroup;
        return groups * header.UInt32(InodesPerGroup) == header.UInt32(InodeCount);
    }

    /// <summary>The first block states its size before and after packing.</summary>
    public static bool Grzip(ReadOnlySpan<byte> head)
    {
        const int OriginalSize = 12, PackedSize = 28, LargestBlock = 8 << 20;
        var header = new HeaderFields(head);
        long size = header.UInt32(OriginalSize);
        return IsBetween(size, 1, LargestBlock) && IsBetween(header.UInt32(PackedSize), 1, size + 1024);
    }

    /// <summary>The cabinet's descriptor lies in the second sector.</summary>
    public static bool InstallShield(ReadOnlySpan<byte> head) => new HeaderFields(head).UInt32(12) == 512;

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

    /// <summary>The versions of the program, the library and the format, then a method and its level.</summary>
    public static bool Lzop(ReadOnlySpan<byte> head) =>
        head[9] is >= 0x09 and <= 0x20 && head[13] is >= 0x09 and <= 0x20 && head[15] is >= 1 and <= 3 && head[16] <= 9;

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

    /// <summary>The boot code in tools that format a volume has the name too, but no geometry.</summary>
    public static bool Ntfs(ReadOnlySpan<byte> head)
    {
        const int SectorSize = 11, SectorCount = 40, BootMark = 510;
        var header = new HeaderFields(head);
        return long.IsPow2(header.UInt16(SectorSize))
            && header.Size64(SectorCount) > 0
            && header.UInt16(BootMark) == 0xAA55;
    }

    public static bool Qcow(ReadOnlySpan<byte> head)
    {
        const int Version = 4, ClusterBits = 20, Size = 24, ClusterBitsOfVersion1 = 32;
        var header = new HeaderFields(head, isBigEndian: true);
        long version = header.UInt32(Version);
        long bits = version == 1 ? header.Byte(ClusterBitsOfVersion1) : header.UInt32(ClusterBits);
        return version is >= 1 and <= 3 && bits is >= 9 and <= 21 && header.Size64(Size) > 0;
    }

    /// <summary>Version 4 states the size of a block twice. Earlier ones have its logarithm further on.</summary>
    public static bool Squashfs(ReadOnlySpan<byte> head)
    {
        const int BlockSize = 12, BlockLog = 22, Version = 28, OldBlockLog = 34;
        var header = new HeaderFields(head, isBigEndian: head[0] == 's');
        return header.UInt16(Version) == 4
            ? header.UInt16(BlockLog) is >= 12 and <= 20 and long log && header.UInt32(BlockSize) == 1L << (int)log
            : header.UInt16(OldBlockLog) is >= 12 and <= 20 && header.UInt16(Version + 2) <= 1;
    }

    /// <summary>The old header has two marks. That of StuffIt 5 has its version behind 80 characters of text.</summary>
    public static bool StuffIt(ReadOnlySpan<byte> head) => head[1] == 'I' || new HeaderFields(head).Byte(82) == 5;

    /// <summary>The header of an erase block ends with a CRC-32 that is not inverted at the end.</summary>
    public static bool Ubi(ReadOnlySpan<byte> head)
    {
        var header = new HeaderFields(head, isBigEndian: true);
        return Checksum.Matches((ulong)header.UInt32(60), ~Crc32.HashToUInt32(header.Slice(0, 60)));
    }

    /// <summary>The size of the header, then the type of the image.</summary>
    public static bool Vdi(ReadOnlySpan<byte> head) =>
        new HeaderFields(head) is var header
            && header.UInt32(72) is >= 348 and <= 512
            && header.UInt32(76) is >= 1 and <= 4;

    /// <summary>The footer, and its copy at the start, hold the inverted sum of their other bytes.</summary>
    public static bool Vhd(ReadOnlySpan<byte> head)
    {
        const int Stored = 64, Size = 511;
        var header = new HeaderFields(head, isBigEndian: true);
        ReadOnlySpan<byte> footer = header.Slice(0, Size);
        uint sum = 0;
        for (int index = 0; index < footer.Length; index++)
            sum += index is >= Stored and < Stored + sizeof(uint) ? 0u : footer[index];
        return Checksum.Matches((ulong)header.UInt32(Stored), ~sum);
    }

    public static bool Vhdx(ReadOnlySpan<byte> head) => new HeaderFields(head).Has(64 << 10, "head"u8);

    /// <summary>
    /// A hosted extent has characters that would show a change of line ends. An ESX extent has fixed flags.
    /// </summary>
    public static bool Vmdk(ReadOnlySpan<byte> head) =>
        new HeaderFields(head) is var header && (head[0] == 'K' ? header.Has(73, "\n \r\n"u8) : header.UInt32(8) == 3);

    /// <summary>The size of the header.</summary>
    public static bool Wim(ReadOnlySpan<byte> head) => new HeaderFields(head).UInt32(8) == 208;

    /// <summary>The superblock states the size of a block twice.</summary>
    public static bool Xfs(ReadOnlySpan<byte> head)
    {
        const int BlockSize = 4, BlockLog = 120;
        var header = new HeaderFields(head, isBigEndian: true);
        return header.Byte(BlockLog) is >= 9 and <= 16 and long log && header.UInt32(BlockSize) == 1L << (int)log;
    }

    /// <summary>The offset of the first entry, then its negation.</summary>
    public static bool Zoo(ReadOnlySpan<byte> head) =>
        new HeaderFields(head) is var header && header.UInt32(24) + header.UInt32(28) == 1L << 32;

    /// <summary>The level of the first block, then the type of its program.</summary>
    public static bool Zpaq(ReadOnlySpan<byte> head) => head[16] is 1 or 2 && head[17] == 1;

    private static bool IsBetween(long value, long least, long most) => value >= least && value <= most;
}
