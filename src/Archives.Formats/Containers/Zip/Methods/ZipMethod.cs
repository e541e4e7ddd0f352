namespace Archives.Formats.Containers.Zip;

/// <summary>The compression methods (4.4.5) that are read.</summary>
internal enum ZipMethod : ushort
{
    Stored = 0,
    Shrink = 1,
    Reduce1 = 2,
    Reduce4 = 5,
    Implode = 6,
    Deflate = 8,
    Deflate64 = 9,
    Bzip2 = 12,
    Lzma = 14,

    /// <summary>The number that zstd had for a short while, before it was given <see cref="Zstd"/>.</summary>
    EarlyZstd = 20,
    Zstd = 93,
    Xz = 95,
    Ppmd = 98,

    /// <summary>No compression: an extra field names the real one.</summary>
    WinZipAes = 99,
}

internal static class ZipMethods
{
    /// <summary>Null for a number that was never assigned.</summary>
    public static string? Name(this ZipMethod method) => (int)method switch
    {
        0 => "stored",
        1 => "shrink",
        >= 2 and <= 5 => "reduce",
        6 => "implode",
        7 => "tokenize",
        8 => "Deflate",
        9 => "Deflate64",
        10 => "PKWARE DCL implode",
        12 => "bzip2",
        14 => "LZMA",
        16 => "IBM z/OS CMPSC",
        18 => "IBM TERSE",
        19 => "IBM LZ77",
        20 or 93 => "zstd",
        92 => "WinZip reference",
        94 => "MP3",
        95 => "xz",
        96 => "JPEG",
        97 => "WavPack",
        98 => "PPMd",
        99 => "WinZip AES without its extra field, or Apple's LZFSE",
        _ => null,
    };

    /// <summary>The name for <see cref="EntryInfo.Method"/>. Null for a number that names no compression.</summary>
    public static string? CommonName(this ZipMethod method) => (int)method switch
    {
        0 => MethodNames.Stored,
        1 => "shrink",
        >= 2 and <= 5 => "reduce",
        6 => "implode",
        8 => MethodNames.Deflate,
        9 => MethodNames.Deflate64,
        10 => "dcl-implode",
        12 => MethodNames.Bzip2,
        14 => MethodNames.Lzma,
        16 => "cmpsc",
        18 => "terse",
        19 => "ibm-lz77",
        20 or 93 => MethodNames.Zstd,
        94 => "mp3",
        95 => MethodNames.Xz,
        96 => "jpeg",
        97 => "wavpack",
        98 => MethodNames.Ppmd,
        _ => null,
    };

    public static bool IsSupported(this ZipMethod method) =>
        method is <= ZipMethod.Implode or ZipMethod.Ppmd || method.RejectsNoise();

    /// <summary>
    /// Whether the decoder is left to find the end of the data. Such entries can also resume from a checkpoint.
    /// </summary>
    public static bool FindsItsEnd(this ZipMethod method) =>
        method is ZipMethod.Deflate or ZipMethod.Deflate64 or ZipMethod.Bzip2;

    /// <summary>Whether the decoder soon fails on random bytes, such as a wrong password gives.</summary>
    public static bool RejectsNoise(this ZipMethod method) =>
        method.FindsItsEnd() || method is ZipMethod.Lzma or ZipMethod.Xz or ZipMethod.Zstd or ZipMethod.EarlyZstd;

    /// <summary>
    /// Whether the decoder stops at the stated size, and so may leave padding or an end marker unread.
    /// </summary>
    public static bool LeavesSlack(this ZipMethod method) =>
        method is (>= ZipMethod.Shrink and <= ZipMethod.Implode) or ZipMethod.Ppmd or ZipMethod.Lzma;
}
