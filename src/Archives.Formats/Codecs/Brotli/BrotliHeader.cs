namespace Archives.Formats.Codecs.Brotli;

/// <summary>The first bits of a Brotli stream, which give the size of its window (RFC 7932, 9.1).</summary>
/// <param name="WindowBits">The logarithm of the size.</param>
/// <param name="BitLength">How many bits the header takes.</param>
internal readonly record struct BrotliHeader(int WindowBits, int BitLength)
{
    public static BrotliHeader Parse(byte first) => (first & 1, (first >> 1) & 7, (first >> 4) & 7) switch
    {
        (0, _, _) => new(16, 1),
        (_, > 0 and int large, _) => new(17 + large, 4),
        (_, _, > 0 and int small) => new(8 + small, 7),
        _ => new(17, 7),
    };

    /// <summary>
    /// Whether a stream is of the large-window extension, which codes distances differently. It starts with a byte that
    /// RFC 7932 forbids, and six bits that give the window.
    /// </summary>
    public static bool IsLargeWindow(ReadOnlySpan<byte> stream) =>
        stream is [0x11, byte second, ..] && (second & 0x3F) is >= 10 and <= 62;
}
