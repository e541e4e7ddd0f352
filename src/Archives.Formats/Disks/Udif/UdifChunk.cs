using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Chunks;

namespace Archives.Formats.Disks.Udif;

internal enum ChunkMethod : uint
{
    Zero = 0,
    Raw = 1,

    /// <summary>Space that no file uses. It reads as zeros, but the checksums leave it out.</summary>
    Free = 2,
    Comment = 0x7FFFFFFE,
    Adc = 0x80000004,
    Zlib = 0x80000005,
    Bzip2 = 0x80000006,
    Lzfse = 0x80000007,
    Xz = 0x80000008,
    End = 0xFFFFFFFF,
}

/// <summary>A chunk as a block table lists it. One of an unknown method has no codec, like one of zeros.</summary>
internal sealed record UdifChunk(ChunkMethod Method, Extent Range, Extent Stored)
    : Chunk(Range, Stored, CodecOf(Method))
{
    public bool IsEmpty => Method is ChunkMethod.Zero or ChunkMethod.Free;

    /// <summary>The magic that the bytes start with and its method, or no magic. ADC has none.</summary>
    public static ReadOnlySpan<byte> Recognize(ReadOnlySpan<byte> bytes, out ChunkMethod method)
    {
        method = bytes switch
        {
            [0x78, 0x01 or 0x5E or 0x9C or 0xDA, ..] => ChunkMethod.Zlib,
            [(byte)'B', (byte)'Z', (byte)'h', >= (byte)'1' and <= (byte)'9', .. var rest]
                when rest.StartsWith("1AY"u8) => ChunkMethod.Bzip2,
            [(byte)'b', (byte)'v', (byte)'x', (byte)'1' or (byte)'2' or (byte)'n' or (byte)'-', ..] => ChunkMethod.Lzfse,
            [0xFD, (byte)'7', (byte)'z', (byte)'X', (byte)'Z', 0, ..] => ChunkMethod.Xz,
            _ => ChunkMethod.Raw,
        };
        int size = method switch
        {
            ChunkMethod.Zlib => 2,
            ChunkMethod.Bzip2 => 7,
            ChunkMethod.Lzfse => 4,
            ChunkMethod.Xz => 6,
            _ => 0,
        };
        return bytes[..size];
    }

    public static Codec? CodecOf(ChunkMethod method) => method switch
    {
        ChunkMethod.Raw => Codec.Stored,
        ChunkMethod.Adc => Codec.Adc,
        ChunkMethod.Zlib => Codec.Zlib,
        ChunkMethod.Bzip2 => Codec.Bzip2,
        ChunkMethod.Lzfse => Codec.Lzfse,
        ChunkMethod.Xz => Codec.Xz,
        _ => null,
    };
}
