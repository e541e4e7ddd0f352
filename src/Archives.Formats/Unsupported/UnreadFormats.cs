namespace Archives.Formats.Unsupported;

/// <summary>The formats that are known but not read, one in each row.</summary>
internal static class UnreadFormats
{
    public static IEnumerable<IFormat> All => (UnreadFormat[])
    [
        // Archives
        new("ace", "**ACE**", at: 7, check: static head => head[4] == 0, proof: HeaderChecks.Ace),
        new("aix-ar", "<bigaf>\n", or: "<aiaff>\n",
            check: static head => head[8..UnreadFormat.ShortestHead].TrimStart("0123456789 "u8).IsEmpty),
        new("alz", "ALZ\u0001\n\0", proof: HeaderChecks.Alz),
        new("apple-archive", "AA01??TYP1", or: "YAA1??TYP1", check: static head => head[5] < '\t'),
        new("arj", "`\u00EA", check: HeaderChecks.Arj),
        new("cab", "MSCF\0\0\0\0", proof: HeaderChecks.Cab),
        new("egg", "EGGA\0\u0001", proof: HeaderChecks.Egg),
        new("installshield", "ISc(", check: static head => head[7] is 1 or 2 or 4, proof: HeaderChecks.InstallShield),
        new("lha", "-lh?-", or: "-lz?-", at: 2, check: static head => head[20] <= 3, proof: HeaderChecks.Lha),
        new("stuffit", "SIT!\0?????rLau", or: "StuffIt (c)1997-",
            check: static head => head[..Math.Min(head.Length, 100)].Contains((byte)0),
            proof: HeaderChecks.StuffIt),
        new("wim", "MSWIM\0\0\0", or: "WLPWM\0\0\0", proof: HeaderChecks.Wim),
        new("zoo", "\u00DC\u00A7\u00C4\u00FD", at: 20,
            check: static head => head.StartsWith("ZOO"u8),
            proof: HeaderChecks.Zoo),
        new("zpaq", "7kSt\u00A01\u0083\u00D3\u008C\u00B2(\u00B0\u00D3zPQ", proof: HeaderChecks.Zpaq),

        // Compressions
        new("bzip3", "BZ3v1\0", proof: HeaderChecks.Bzip3),
        new("grzip", "GRZipII\0\u0002\u0004:)", proof: HeaderChecks.Grzip),
        new("lrzip", "LRZI\0", proof: HeaderChecks.Lrzip),
        new("lzop", "\u0089LZO\0\r\n\u001A\n", proof: HeaderChecks.Lzop),
        new("ms-compress", "SZDD\u0088\u00F0'3", or: "KWAJ\u0088\u00F0'\u00D1", proof: HeaderChecks.MsCompress),

        // Virtual disks
        new("qcow", "QFI\u00FB\0\0\0", proof: HeaderChecks.Qcow),
        new("vdi", "\u007F\u0010\u00DA\u00BE??\u0001\0", at: 64, proof: HeaderChecks.Vdi),
        new("vhd", "conectix\0\0\0?\0\u0001\0\0", proof: HeaderChecks.Vhd) { IsAlsoFooter = true },
        new("vhdx", "vhdxfile?\0", proof: HeaderChecks.Vhdx),
        new("vmdk", "KDMV?\0\0\0", or: "COWD\u0001\0\0\0", proof: HeaderChecks.Vmdk),

        // File systems
        new("cramfs", "E=\u00CD(????????????Compressed ROMFS", or: "(\u00CD=E????????????Compressed ROMFS"),
        new("erofs", "\u00E2\u00E1\u00F5\u00E0", at: 1024,
            check: static head => head.Length > 1036 && head[1036] is >= 9 and <= 16,
            proof: HeaderChecks.Erofs),
        new("ext", "S\u00EF?\0", at: 1080, check: HeaderChecks.Ext, proof: HeaderChecks.ExtGroups),
        new("ntfs", "NTFS    \0", at: 3, proof: HeaderChecks.Ntfs),
        new("squashfs", "hsqs?????????????????????????\0", or: "sqsh????????????????????????\0",
            check: static head => head[28] + head[29] is >= 1 and <= 4,
            proof: HeaderChecks.Squashfs),
        new("ubi", "UBI#\u0001\0\0\0", proof: HeaderChecks.Ubi),
        new("xfs", "XFSB\0??\0", proof: HeaderChecks.Xfs),
    ];
}
