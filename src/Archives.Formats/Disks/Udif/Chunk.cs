using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Adc;
using Archives.Formats.Codecs.Bzip2;
using Archives.Formats.Codecs.Deflate;
using Archives.Formats.Codecs.Lzfse;
using Archives.Formats.Codecs.Lzma;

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

/// <summary>A run of the disk that is stored in one piece.</summary>
/// <param name="Method">How it is stored.</param>
/// <param name="Start">Where it starts on the disk.</param>
/// <param name="Length">How many bytes of the disk it holds.</param>
/// <param name="Stored">Where it lies in the image.</param>
internal sealed record Chunk(ChunkMethod Method, long Start, long Length, Extent Stored)
{
    public long End => Start + Length;

    public bool IsEmpty => Method is ChunkMethod.Zero or ChunkMethod.Free;

    public bool IsCompressed => Method is >= ChunkMethod.Adc and <= ChunkMethod.Xz;
}

/// <summary>The compressions that chunks use.</summary>
internal static class ChunkCodec
{
    /// <summary>The magic at the start of the bytes and the method that it belongs to, or no magic. ADC has none.</summary>
    public static ReadOnlySpan<byte> Recognize(ReadOnlySpan<byte> bytes, out ChunkMethod method)
    {
        (method, int size) = bytes switch
        {
            [0x78, 0x01 or 0x5E or 0x9C or 0xDA, ..] => (ChunkMethod.Zlib, 2),
            [(byte)'B', (byte)'Z', (byte)'h', >= (byte)'1' and <= (byte)'9', (byte)'1', (byte)'A', (byte)'Y', ..] => (ChunkMethod.Bzip2, 7),
            [(byte)'b', (byte)'v', (byte)'x', (byte)'1' or (byte)'2' or (byte)'n' or (byte)'-', ..] => (ChunkMethod.Lzfse, 4),
            [0xFD, (byte)'7', (byte)'z', (byte)'X', (byte)'Z', 0, ..] => (ChunkMethod.Xz, 6),
            _ => (ChunkMethod.Raw, 0),
        };
        return bytes[..size];
    }

    /// <summary>The work that decoding took, in bytes. Bzip2 gets through a whole block before it writes any.</summary>
    public static long Work(ChunkMethod method, DecodeResult result) =>
        method == ChunkMethod.Bzip2 && result.Status != DecodeStatus.Done ? result.Written + 900_000L : result.Written;

    /// <summary>Any thread may call it.</summary>
    public static DecodeResult Decode(ChunkMethod method, ReadOnlySpan<byte> input, Span<byte> output, ArchiveOptions options) => method switch
    {
        ChunkMethod.Adc => AdcCodec.Decode(input, output),
        ChunkMethod.Zlib => Inflate.Zlib(input, output),
        ChunkMethod.Bzip2 => Bzip2Block.DecodeStream(input, output),
        ChunkMethod.Lzfse => LzfseCodec.Decode(input, output),
        ChunkMethod.Xz => XzCodec.Decode(input, output),
        _ => throw new ArgumentOutOfRangeException(nameof(method)),
    };
}
