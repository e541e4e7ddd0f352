using Archives.Formats.Codecs;

namespace Archives.Formats.FileSystems.Erofs;

/// <summary>
/// The codecs of physical clusters, whose data lies at their end, behind zeros. The first volumes have LZ4 at the front
/// instead, which never starts with a zero.
/// </summary>
internal static class ClusterCodecs
{
    private static Codec Lz4 { get; } = BehindZeros(static () => Codec.Lz4Block);

    private static Codec Lzma { get; } = BehindZeros(static () => Codec.MicroLzma);

    private static Codec Deflate { get; } = BehindZeros(static () => Codec.Deflate);

    private static Codec Zstd { get; } = BehindZeros(static () => Codec.Zstd);

    public static Codec Of(int algorithm) => algorithm switch
    {
        0 => Lz4,
        1 => Lzma,
        2 => Deflate,
        3 => Zstd,
        _ => throw Damage.Unsupported($"The EROFS compression {algorithm}"),
    };

    private static Codec BehindZeros(Func<Codec> codec) =>
        new(decode: (input, output) => codec().Decode(input.TrimStart((byte)0), output));
}
