using System.IO.Compression;
using System.Security.Cryptography;
using System.Text;
using Archives.Formats.Containers.Git;

namespace Archives.Tests.Git;

/// <summary>Writes packs that git would not. Each method returns the offset of its object.</summary>
internal sealed class PackWriter(bool isSha256 = false)
{
    private readonly List<byte> _bytes = [.. "PACK\0\0\0\x02\0\0\0\0"u8];
    private int _count;

    public static byte[] Delta(long baseSize, long size, params byte[][] instructions) =>
        [.. Number(baseSize), .. Number(size), .. instructions.SelectMany(bytes => bytes)];

    public static byte[] Copy(int offset, int length) =>
        [0xFF, .. BitConverter.GetBytes(offset), .. BitConverter.GetBytes(length)[..3]];

    public static byte[] Insert(byte[] bytes) => [(byte)bytes.Length, .. bytes];

    /// <summary>The delta that adds some bytes to the end of its base.</summary>
    public static byte[] Append(byte[] basis, byte[] added) =>
        Delta(basis.Length, basis.Length + added.Length, Copy(0, basis.Length), Insert(added));

    public byte[] Id(byte[] content, string type = "blob") =>
        Hash([.. Encoding.ASCII.GetBytes($"{type} {content.Length}\0"), .. content]);

    public string Name(byte[] content) => Convert.ToHexStringLower(Id(content));

    public int Blob(byte[] content, long? statedSize = null) => Add(ObjectType.Blob, [], content, statedSize);

    /// <returns>The tree's id.</returns>
    public byte[] Tree(params (string Name, byte[] Id)[] entries)
    {
        byte[] tree =
            [.. entries.SelectMany(entry => Encoding.UTF8.GetBytes($"100644 {entry.Name}\0").Concat(entry.Id))];
        Add(ObjectType.Tree, [], tree);
        return Id(tree, "tree");
    }

    public int ReferenceDelta(byte[] basis, byte[] delta) => Add(ObjectType.ReferenceDelta, Id(basis), delta);

    public int OffsetDelta(int basis, byte[] delta)
    {
        int distance = _bytes.Count - basis;
        List<byte> encoded = [(byte)(distance & 0x7F)];
        for (distance >>= 7; distance > 0; distance = (distance - 1) >> 7)
            encoded.Insert(0, (byte)(0x80 | (distance - 1)));
        return Add(ObjectType.OffsetDelta, [.. encoded], delta);
    }

    public byte[] ToArray()
    {
        byte[] bytes = [.. _bytes];
        System.Buffers.Binary.BinaryPrimitives.WriteInt32BigEndian(bytes.AsSpan(GitPackFormat.CountOffset), _count);
        return [.. bytes, .. Hash(bytes)];
    }

    private static byte[] Number(long value) =>
        value < 0x80 ? [(byte)value] : [(byte)(value | 0x80), .. Number(value >> 7)];

    private byte[] Hash(byte[] bytes) =>
        CryptographicOperations.HashData(isSha256 ? HashAlgorithmName.SHA256 : HashAlgorithmName.SHA1, bytes);

    private int Add(ObjectType type, byte[] basis, byte[] data, long? statedSize = null)
    {
        int offset = _bytes.Count;
        long size = statedSize ?? data.Length;
        _bytes.AddRange([(byte)(0x80 | ((long)type << 4) | (size & 15)), .. Number(size >> 4), .. basis]);
        var packed = new MemoryStream();
        using (var zlib = new ZLibStream(packed, CompressionLevel.Optimal))
            zlib.Write(data);
        _bytes.AddRange(packed.ToArray());
        _count++;
        return offset;
    }
}
