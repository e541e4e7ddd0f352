using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Deflate;
using Archives.Formats.Codecs.Lzfse;

namespace Archives.Formats.FileSystems.Apple.Decmpfs;

/// <summary>Decodes one block of a compressed file. A block that did not shrink is stored behind a byte that its codec never starts with.</summary>
internal static class DecmpfsBlock
{
    private const byte StoredMarker = 0xCC;
    private const byte ZlibMarker = 0x0F;
    private const byte LzvnMarker = 0x06;
    private const byte LzfseMarker = 0xFF;

    public static DecodeResult Decode(DecmpfsHeader header, ReadOnlySpan<byte> input, Span<byte> output, long expected) => (header.Codec, input.IsEmpty ? -1 : input[0]) switch
    {
        (_, -1) => new(DecodeStatus.Done, 0, 0),
        (DecmpfsCodec.Stored, StoredMarker) when header.Type != 1 && input.Length != expected => Copy(input[1..], output),
        (DecmpfsCodec.Stored, _) => Copy(input, output),
        (DecmpfsCodec.Zlib, int first) when (first & ZlibMarker) == ZlibMarker => Copy(input[1..], output),
        (DecmpfsCodec.Zlib, _) => DecodeZlib(input, output, expected),
        (DecmpfsCodec.Lzvn, LzvnMarker) or (DecmpfsCodec.Lzfse, LzfseMarker) => Copy(input[1..], output),
        (DecmpfsCodec.Lzvn, _) => Lzvn.Decode(input, output),
        _ => LzfseCodec.Decode(input, output),
    };

    /// <summary>macOS does not read the Adler-32, and some writers leave it out. One that is there is verified.</summary>
    private static DecodeResult DecodeZlib(ReadOnlySpan<byte> input, Span<byte> output, long expected)
    {
        DecodeResult result = Inflate.Zlib(input, output);
        return result.Status == DecodeStatus.Truncated && result.Written == expected ? result with { Status = DecodeStatus.Done } : result;
    }

    private static DecodeResult Copy(ReadOnlySpan<byte> input, Span<byte> output)
    {
        int count = Math.Min(input.Length, output.Length);
        input[..count].CopyTo(output);
        return new(count == input.Length ? DecodeStatus.Done : DecodeStatus.OutputFull, count, count);
    }
}
