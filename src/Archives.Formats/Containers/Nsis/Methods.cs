using Archives.Formats.Codecs.Bzip2;
using Archives.Formats.Codecs.Deflate;
using Archives.Formats.Codecs.Filters;
using Archives.Formats.Codecs.Lzma;

namespace Archives.Formats.Containers.Nsis;

internal enum Method
{
    Deflate,
    Bzip2,
    Lzma,

    /// <summary>Builds with 7-Zip's patch put a byte before LZMA, which says whether the x86 filter is used.</summary>
    FlaggedLzma,
}

/// <summary>
/// The program has one decoder built in, and no field names it. So the compressed bytes have to tell.
/// </summary>
internal static class Methods
{
    public const int Reach = 8;

    /// <summary>No encoder of Deflate starts with a byte that one of the others does.</summary>
    public static Method Detect(ReadOnlySpan<byte> packed) => packed switch
    {
        [LzmaProperties.Usual, 0, 0, _, _, 0, ..] => Method.Lzma,
        [0 or 1, LzmaProperties.Usual, 0, 0, _, _, 0, ..] => Method.FlaggedLzma,
        [BareBzip2Decoder.BlockMark or BareBzip2Decoder.EndMark, ..] => Method.Bzip2,
        _ => Method.Deflate,
    };

    /// <summary>The name for <see cref="EntryInfo.Method"/>.</summary>
    /// <param name="method">The method.</param>
    /// <param name="packed">The first compressed bytes, if they are at hand. Only they tell of the filter.</param>
    public static string? NameOf(Method? method, ReadOnlySpan<byte> packed = default) => method switch
    {
        Method.Deflate => MethodNames.Deflate,
        Method.Bzip2 => MethodNames.Bzip2,
        Method.Lzma => MethodNames.Lzma,
        Method.FlaggedLzma when packed is [0, ..] => MethodNames.Lzma,
        Method.FlaggedLzma when packed is [1, ..] => $"{MethodNames.Lzma}+{MethodNames.X86}",
        _ => null,
    };

    /// <param name="packed">The compressed bytes.</param>
    /// <param name="method">Null if they are the first of the installer.</param>
    /// <param name="context">Leases the window.</param>
    public static Stream Open(PeekStream packed, Method? method, FormatContext context) =>
        (method ?? Detect(packed.Peek(Reach))) switch
        {
            Method.Deflate => new InflateStream(packed, context.CancellationToken) { HasComplements = null },
            Method.Bzip2 => new BareBzip2Decoder(packed, context.CancellationToken),
            Method.Lzma => OpenLzma(packed, context),
            _ => packed.ReadByte() == 1
                ? new FilterStream(OpenLzma(packed, context), new X86Filter(), leaveOpen: false)
                : OpenLzma(packed, context),
        };

    private static LzmaDecoder OpenLzma(PeekStream packed, FormatContext context)
    {
        Span<byte> properties = stackalloc byte[LzmaProperties.Size];
        return packed.Read(properties) == properties.Length
            ? new LzmaDecoder(packed, properties, size: null, context)
            : throw Damage.Truncated("The data ends inside the LZMA properties.");
    }
}
