namespace Archives.Formats.Shared;

/// <summary>The spelling of <see cref="EntryInfo.Method"/> for the methods that several formats have.</summary>
internal static class MethodNames
{
    public const string Stored = "stored";

    /// <summary>With or without zlib's framing.</summary>
    public const string Deflate = "deflate";

    public const string Deflate64 = "deflate64";
    public const string Bzip2 = "bzip2";
    public const string Lzma = "lzma";
    public const string Lzma2 = "lzma2";
    public const string Xz = "xz";
    public const string Zstd = "zstd";
    public const string Lz4 = "lz4";
    public const string Ppmd = "ppmd";
    public const string Lzx = "lzx";
    public const string X86 = "x86";
}
