namespace Archives.Formats.FileSystems.Foreign;

/// <summary>A kind of volume that is only named, so that it does not pass as a plain file.</summary>
internal sealed class ForeignVolume(string name, string description, params ForeignVolume.Mark[] marks) : IFileSystem
{
    private const string RaidMember = "A member of a Linux software RAID";
    private const uint RaidMagic = 0xA92B4EFC;

    /// <summary>They are asked first, since some also carry the header of a file system that is read.</summary>
    public static IFileSystem[] All { get; } =
    [
        new ForeignVolume("luks", "LUKS", new Mark(0, [.. "LUKS"u8, 0xBA, 0xBE, 0])) { IsEncrypted = true },

        // BitLocker To Go poses as a FAT volume, and has its GUID in the boot sector.
        new ForeignVolume(
            "bitlocker",
            "BitLocker",
            new(3, [.. "-FVE-FS-"u8]),
            new(424, [0x3B, 0xD6, 0x67, 0x49, 0x29, 0x2E, 0xD8, 0x4A, 0x83, 0x99, 0xF6, 0xA3, 0x39, 0xE3, 0xD0, 0x01]))
        {
            IsEncrypted = true,
        },
        new ForeignVolume("mdraid", RaidMember, new(0, RaidVersion1), new(4096, RaidVersion1)),
        new ForeignVolume("btrfs", "The Btrfs file system", new Mark(65600, [.. "_BHRfS_M"u8])),

        // The name of the first pair in the first label.
        new ForeignVolume("zfs", "A member of a ZFS pool", new Mark(16404, [.. "\0\0\0\u0007version\0"u8])),
        new ForeignVolume("f2fs", "The F2FS file system", new Mark(1024, [0x10, 0x20, 0xF5, 0xF2, 1, 0])),
        new ForeignVolume("refs", "The ReFS file system", new Mark(3, [.. "ReFS\0\0\0\0"u8])),
        new ForeignVolume(
            "jfs", "The JFS file system", new(32768, [.. "JFS1\u0001\0"u8]), new(32768, [.. "JFS1\u0002\0"u8])),
        new ForeignVolume("reiserfs", "The ReiserFS file system", new Mark(65588, [.. "ReIsEr"u8])),
        new ForeignVolume(
            "ufs", "The UFS file system", new(9564, [0x54, 0x19, 1, 0]), new(66908, [0x19, 1, 0x54, 0x19])),
    ];

    public string Name => name;

    private static byte[] RaidVersion1 => [0xFC, 0x4E, 0x2B, 0xA9, 1, 0, 0, 0];

    private bool IsEncrypted { get; init; }

    /// <summary>
    /// RAID metadata 0.90 and 1.0 lies at the end, so the first member of a striped array starts like its file system.
    /// </summary>
    /// <exception cref="ArchiveException">The partition is such a member.</exception>
    public static void RefuseRaidMember(ByteSource partition)
    {
        const int OldAlignment = 64 << 10;
        const int Alignment = 4 << 10;
        long oldPlace = ((partition.Length / OldAlignment) - 1) * OldAlignment;
        long place = ((partition.Length / Alignment) - 2) * Alignment;
        if (HasRaidMagic(partition, oldPlace) || HasRaidMagic(partition, place))
            throw Damage.Unsupported(RaidMember);
    }

    public Confidence Probe(ReadOnlySpan<byte> head)
    {
        foreach ((int offset, byte[] magic) in marks)
        {
            if (offset < head.Length && head[offset] == magic[0] && head[offset..].StartsWith(magic))
                return Confidence.Magic;
        }

        return Confidence.None;
    }

    public IReadOnlyList<Volume> Open(ByteSource partition, FormatContext context) => throw (IsEncrypted
        ? new ArchiveException(ProblemCode.Encrypted, $"A volume is encrypted with {description}, which is not read.")
        : Damage.Unsupported(description));

    private static bool HasRaidMagic(ByteSource partition, long offset) =>
        offset > 0
        && new HeaderFields(partition.ReadPart(offset, new byte[sizeof(uint)], out _)).UInt32(0) == RaidMagic;

    /// <summary>Bytes at a fixed offset. Any one of them tells the kind.</summary>
    internal readonly record struct Mark(int Offset, byte[] Magic);
}
