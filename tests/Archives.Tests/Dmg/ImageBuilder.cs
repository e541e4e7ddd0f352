using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;
using Archives.Formats.Disks.Udif;

namespace Archives.Tests.Dmg;

/// <summary>Writes a UDIF image with one block table, chunk by chunk.</summary>
internal sealed class ImageBuilder
{
    private readonly List<byte> _fork = [];
    private readonly List<byte> _chunks = [];
    private long _sectors;

    /// <summary>Where each chunk is stored.</summary>
    public List<int> Offsets { get; } = [];

    public string Doctype { get; init; } = "<!DOCTYPE plist PUBLIC \"-//Apple//DTD PLIST 1.0//EN\" \"PropertyList-1.0.dtd\">";

    public string TableName { get; init; } = "disk";

    public static byte[] Zlib(byte[] data, CompressionLevel level = CompressionLevel.Fastest)
    {
        var packed = new MemoryStream();
        using (var zlib = new ZLibStream(packed, level))
            zlib.Write(data);
        return packed.ToArray();
    }

    public ImageBuilder Add(ChunkMethod method, long length, byte[] stored)
    {
        _chunks.AddRange(Numbers((long)method << 32, _sectors, length / 512, _fork.Count, stored.Length));
        Offsets.Add(_fork.Count);
        _fork.AddRange(stored);
        _sectors += length / 512;
        return this;
    }

    public ImageBuilder AddZlib(byte[] disk, int chunkSize, CompressionLevel level = CompressionLevel.Fastest)
    {
        foreach (byte[] piece in disk.Chunk(chunkSize))
            Add(ChunkMethod.Zlib, piece.Length, Zlib(piece, level));
        return this;
    }

    public byte[] Build()
    {
        byte[] table = [.. "mish\0\0\0\u0001"u8, .. new byte[188], .. Numbers(Offsets.Count), .. _chunks];
        Numbers(_sectors).CopyTo(table, 16);
        byte[] list = Encoding.UTF8.GetBytes($"""
            <?xml version="1.0"?>{Doctype}<plist version="1.0"><dict><key>resource-fork</key><dict><key>blkx</key><array>
            <dict><key>Name</key><string>{TableName}</string><key>Data</key><data>{Convert.ToBase64String(table)}</data></dict></array></dict></dict></plist>
            """);
        byte[] trailer = [.. "koly\0\0\0\u0004\0\0\u0002\0"u8, .. new byte[500]];
        Numbers(_fork.Count).CopyTo(trailer, 32);
        Numbers(_fork.Count, list.Length).CopyTo(trailer, 216);
        Numbers(_sectors).CopyTo(trailer, 492);
        return [.. _fork, .. list, .. trailer];
    }

    private static byte[] Numbers(params long[] values) => [.. values.SelectMany(value => BitConverter.GetBytes(BinaryPrimitives.ReverseEndianness(value)))];
}
