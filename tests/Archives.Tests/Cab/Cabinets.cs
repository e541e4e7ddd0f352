using System.IO.Compression;
using System.Text;

namespace Archives.Tests.Cab;

/// <summary>Writes cabinets without checksums, whose folders all have the same blocks.</summary>
internal static class Cabinets
{
    public const int Stored = 0, MsZip = 1, BlockSize = 32 << 10;

    public static List<(byte[] Packed, int Size)> Blocks(byte[] content, int method) =>
        [.. content.Chunk(BlockSize).Select(piece => (method == MsZip ? Deflate(piece) : piece, piece.Length))];

    public static byte[] Of(
        int method,
        List<(byte[] Packed, int Size)> blocks,
        (string Name, int Offset, int Size)[] files,
        int folders = 1)
    {
        int filesAt = 36 + (8 * folders);
        int blocksAt = filesAt + files.Sum(file => 17 + file.Name.Length);
        var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        writer.Write("MSCF\0\0\0\0"u8);
        writer.Write((long)blocksAt + blocks.Sum(block => 8 + block.Packed.Length));
        writer.Write((long)filesAt);
        WriteShorts(0x0103, folders, files.Length, 0, 0, 0);
        for (int folder = 0; folder < folders; folder++)
        {
            writer.Write(blocksAt);
            WriteShorts(blocks.Count, method);
        }

        foreach ((string name, int offset, int size) in files)
        {
            writer.Write(size);
            writer.Write(offset);
            WriteShorts(0, 0, 0, 0);
            writer.Write(Encoding.ASCII.GetBytes(name + '\0'));
        }

        foreach ((byte[] packed, int size) in blocks)
        {
            WriteShorts(0, 0, packed.Length, size);
            writer.Write(packed);
        }

        return bytes.ToArray();

        void WriteShorts(params int[] values) => Array.ForEach(values, value => writer.Write((ushort)value));
    }

    private static byte[] Deflate(byte[] piece)
    {
        var packed = new MemoryStream();
        packed.Write("CK"u8);
        using (var deflate = new DeflateStream(packed, CompressionLevel.Fastest))
            deflate.Write(piece);
        return packed.ToArray();
    }
}
