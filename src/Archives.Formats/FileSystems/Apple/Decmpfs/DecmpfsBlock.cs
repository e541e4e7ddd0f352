using Archives.Formats.Codecs;

namespace Archives.Formats.FileSystems.Apple.Decmpfs;

/// <summary>Decodes one block of a compressed file. A block that did not shrink is stored behind a byte that its codec never starts with.</summary>
internal static class DecmpfsBlock
{
    private const byte StoredMarker = 0xCC;
    private const byte ZlibMarker = 0x0F;
    private const byte LzvnMarker = 0x06;
    private const byte LzfseMarker = 0xFF;

    public static DecodeResult Decode(DecmpfsHeader header, ReadOnlySpan<byte> input, Span<byte> output, long expected)
    {
        if (input.IsEmpty)
            return new(DecodeStatus.Done, 0, 0);
        bool isMarkedAsStored = header.Codec switch
        {
            DecmpfsCodec.Stored => input[0] == StoredMarker && header.Type != 1 && input.Length != expected,
            DecmpfsCodec.Zlib => (input[0] & ZlibMarker) == ZlibMarker,
            DecmpfsCodec.Lzvn => input[0] == LzvnMarker,
            _ => input[0] == LzfseMarker,
        };
        return isMarkedAsStored ? Codec.Stored.Decode(input[1..], output) : header.Codec switch
        {
            DecmpfsCodec.Stored => Codec.Stored.Decode(input, output),
            DecmpfsCodec.Zlib => DecodeZlib(input, output, expected),
            DecmpfsCodec.Lzvn => Codec.Lzvn.Decode(input, output),
            _ => Codec.Lzfse.Decode(input, output),
        };
    }

    /// <summary>macOS does not read the Adler-32, and some writers leave it out. One that is there is verified.</summary>
    private static DecodeResult DecodeZlib(ReadOnlySpan<byte> input, Span<byte> output, long expected)
    {
        DecodeResult result = Codec.Zlib.Decode(input, output);
        return result.Status == DecodeStatus.Truncated && result.Written == expected ? result with { Status = DecodeStatus.Done } : result;
    }
}
