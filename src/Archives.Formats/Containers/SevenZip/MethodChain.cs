using Archives.Formats.Codecs.Filters;

namespace Archives.Formats.Containers.SevenZip;

/// <summary>Names how a block is stored, such as <c>lzma2+x86</c>.</summary>
internal static class MethodChain
{
    /// <summary>
    /// Follows the main stream from the output back to its packed bytes, and so leaves out the side streams of BCJ2.
    /// </summary>
    /// <returns>Null if a method is unknown.</returns>
    public static string? Of(PackedBlock block)
    {
        string? chain = null;
        for (int index = block.Root; index >= 0;)
        {
            Coder coder = block.Coders[index];
            if (coder.InputCount == 0)
                return null;
            index = block.Feeds[coder.FirstInput];
            if (coder.Method is Method.Copy or Method.Aes)
                continue;
            if (NameOf(coder.Method) is not { } name)
                return null;
            chain = chain is null ? name : $"{name}+{chain}";
        }

        return chain ?? MethodNames.Stored;
    }

    private static string? NameOf(Method method) => method switch
    {
        Method.Lzma => MethodNames.Lzma,
        Method.Lzma2 => MethodNames.Lzma2,
        Method.Ppmd => MethodNames.Ppmd,
        Method.Deflate => MethodNames.Deflate,
        Method.Deflate64 => MethodNames.Deflate64,
        Method.Bzip2 => MethodNames.Bzip2,
        Method.Zstd => MethodNames.Zstd,
        Method.Lz4 => MethodNames.Lz4,
        Method.Brotli => "brotli",
        Method.Bcj2 => "bcj2",
        Method.Swap2 => "swap2",
        Method.Swap4 => "swap4",
        _ => NameOfFilter(CoderCodecs.FilterId(method)),
    };

    private static string? NameOfFilter(long id) => id switch
    {
        Filter.Delta => "delta",
        Filter.X86 => MethodNames.X86,
        Filter.PowerPC => "powerpc",
        Filter.Itanium => "ia64",
        Filter.Arm => "arm",
        Filter.ArmThumb => "armthumb",
        Filter.Sparc => "sparc",
        Filter.Arm64 => "arm64",
        Filter.RiscV => "riscv",
        _ => null,
    };
}
