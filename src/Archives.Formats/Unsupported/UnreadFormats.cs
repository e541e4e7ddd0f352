namespace Archives.Formats.Unsupported;

/// <summary>The formats that are known but not read, one in each row.</summary>
internal static class UnreadFormats
{
    public static IEnumerable<IFormat> All => (UnreadFormat[])
    [
        // Archives
        new("ace", "**ACE**", at: 7, check: static head => head[4] == 0, proof: HeaderChecks.Ace),
        new("aix-ar", "<bigaf>\n", or: ["<aiaff>\n"],
            check: static head => head[8..UnreadFormat.ShortestHead].TrimStart("0123456789 "u8).IsEmpty),
        new("alz", "ALZ\u0001\n\0", proof: HeaderChecks.Alz),
        new("apple-archive", "AA01??TYP1", or: ["YAA1??TYP1"], check: static head => head[5] < '\t'),
        new("arj", "`\u00EA", check: HeaderChecks.Arj),
        new("egg", "EGGA\0\u0001", proof: HeaderChecks.Egg),
        new("inno-setup", "Inno Setup Setup Data (",
            or: ["My Inno Setup Extensions Setup Data (", "rDlPtS", "idska??\u001A"],
            check: HeaderChecks.InnoSetup,
            proof: HeaderChecks.InnoSetupSlice),
        new("installshield", "ISc(", check: static head => head[7] is 1 or 2 or 4, proof: HeaderChecks.InstallShield),
        new("jimage", "\u00DA\u00DA\u00FE\u00CA\0\0\u0001\0", or: ["\u00FA\u00FA\u00FE\u00CA"],
            check: HeaderChecks.Jimage),
        new("lha", "-lh?-", or: ["-lz?-"], at: 2, check: static head => head[20] <= 3, proof: HeaderChecks.Lha),
        new("stuffit", "SIT!\0?????rLau", or: ["StuffIt (c)1997-"],
            check: static head => head[..Math.Min(head.Length, 100)].Contains((byte)0),
            proof: HeaderChecks.StuffIt),
        new("zoo", "\u00DC\u00A7\u00C4\u00FD", at: 20,
            check: static head => head.StartsWith("ZOO"u8),
            proof: HeaderChecks.Zoo),
        new("zpaq", "7kSt\u00A01\u0083\u00D3\u008C\u00B2(\u00B0\u00D3zPQ", proof: HeaderChecks.Zpaq),

        // Compressions
        new("bzip3", "BZ3v1\0", proof: HeaderChecks.Bzip3),
        new("grzip", "GRZipII\0\u0002\u0004:)", proof: HeaderChecks.Grzip),
        new("lrzip", "LRZI\0", proof: HeaderChecks.Lrzip),
        new("ms-compress", "SZDD\u0088\u00F0'3", or: ["KWAJ\u0088\u00F0'\u00D1"], proof: HeaderChecks.MsCompress),

        // File systems
        new("cramfs", "E=\u00CD(????????????Compressed ROMFS", or: ["(\u00CD=E????????????Compressed ROMFS"]),
        new("ubi", "UBI#\u0001\0\0\0", proof: HeaderChecks.Ubi),
    ];
}
