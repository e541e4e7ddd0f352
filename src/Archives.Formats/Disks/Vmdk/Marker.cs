using Archives.Formats.Codecs;

namespace Archives.Formats.Disks.Vmdk;

internal enum MarkerKind : long
{
    /// <summary>The file ends before the marker does.</summary>
    CutOff = -2,
    Grain = -1,
    End = 0,
    Table = 1,
    Directory = 2,
    Footer = 3,
}

/// <summary>What stands before each grain and table of a compressed extent.</summary>
/// <param name="Kind">What follows.</param>
/// <param name="Position">For a grain, where it lies on the disk.</param>
/// <param name="Stored">The whole sectors that the marker and what follows it take.</param>
internal readonly record struct Marker(MarkerKind Kind, long Position, Extent Stored)
{
    private const int SizeAt = 8, GrainDataAt = 12, KindAt = 12, Size = 16;

    /// <summary>Decodes a grain from the start of its marker. The specification says Deflate, and means zlib.</summary>
    public static Codec GrainCodec { get; } = new(decode: static (input, output) =>
    {
        DecodeResult result = Codec.Zlib.Decode(input[Math.Min(GrainDataAt, input.Length)..], output);
        return result with { Consumed = GrainDataAt + result.Consumed };
    });

    public static Marker Read(ByteSource file, long offset)
    {
        ReadOnlySpan<byte> bytes = offset < 0 ? [] : file.ReadPart(offset, stackalloc byte[Size], out _);
        if (bytes.Length < Size)
            return new(MarkerKind.CutOff, 0, default);
        long value = VmdkHeader.Bytes(bytes.Size64(0));
        long size = bytes.U32(SizeAt);
        long sectors = (GrainDataAt + size + DiskSector.Size - 1) / DiskSector.Size;
        return size > 0
            ? new(MarkerKind.Grain, value, new(offset, sectors * DiskSector.Size))
            : new((MarkerKind)bytes.U32(KindAt), 0, new(offset, DiskSector.Size + value));
    }
}
