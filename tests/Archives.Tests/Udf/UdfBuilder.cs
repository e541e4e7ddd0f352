using System.Text;
using Archives.Tests.Fat;

namespace Archives.Tests.Udf;

public enum Mapping
{
    Plain,
    Sparable,
    Virtual,
    Metadata,
}

/// <summary>
/// Writes a volume, since mkudffs writes no files. Entries lie in the last partition, and data in the first.
/// </summary>
internal sealed class UdfBuilder(Mapping mapping = Mapping.Plain, int blockSize = 2048)
{
    public const int Short = 0, Long = 1, Embedded = 3;
    public const int FolderType = 4, SymlinkType = 12, StreamFolderType = 13;
    public const int MainSequence = 96, PartitionStart = 260, MetadataFile = 98;
    public const int User = 70001, Group = 70002;

    // In the first partition, the blocks of the second lie backwards from here, and data behind.
    private const int EntryBlocks = 64, FirstData = 100, PartitionLength = 200;
    private const int ReserveSequence = 112, SparingTable = 130, SparePacket = 140, PacketLength = 32;

    private readonly byte[] _image = new byte[(PartitionStart + PartitionLength + 1) * blockSize];
    private int _nextEntry = 1;
    private int _nextData = FirstData;

    private int EntryPartition => mapping is Mapping.Virtual or Mapping.Metadata ? 1 : 0;

    public static byte[] Extent(int length, int block, int partition = 0, int kind = 0) =>
        new byte[16].Put(0, length + ((long)kind << 30)).Put(4, block).Put(8, partition, 2);

    public static byte[] Text(string text) => text.All(letter => letter < 256)
        ? [8, .. Encoding.Latin1.GetBytes(text)]
        : [16, .. Encoding.BigEndianUnicode.GetBytes(text)];

    /// <summary>Where on the disc a block of the last partition lies.</summary>
    public int OffsetOf(int block) => blockSize * mapping switch
    {
        Mapping.Plain => PartitionStart + block,
        Mapping.Sparable => (block < PacketLength ? SparePacket : PartitionStart) + block,
        _ => PartitionStart + EntryBlocks - block,
    };

    /// <returns>The long allocation descriptor of the content.</returns>
    public byte[] Store(byte[] content)
    {
        int start = _nextData;
        _image.Put((PartitionStart + start) * blockSize, content);
        _nextData += (content.Length + blockSize - 1) / blockSize;
        return Extent(content.Length, start);
    }

    /// <returns>The descriptor that leads to these further ones.</returns>
    public byte[] Continuation(Func<byte[], byte[]> descriptors)
    {
        byte[] self = Extent(blockSize, _nextEntry, EntryPartition, kind: 3);
        byte[] list = descriptors(self);
        Add(258, [.. new byte[24].Put(20, list.Length), .. list]);
        return self;
    }

    /// <returns>The entry's block.</returns>
    public int Entry(
        byte[] descriptors, long size, int form = Long, int type = 5, int streams = 0, byte[] attributes = null)
    {
        byte[] entry = EntryOf(descriptors, size, form, type, attributes ?? []);
        return Add(266, streams == 0 ? entry : entry.Put(152, Extent(blockSize, streams, EntryPartition)));
    }

    public int File(byte[] content, int type = 5) => Entry(content, content.Length, Embedded, type);

    /// <summary>The names lie in blocks of their own, which a short descriptor points at.</summary>
    public int Folder((string Name, int Entry)[] names, int type = FolderType)
    {
        List<byte> data = [.. Identifier([], 0x0A, _nextEntry)];
        foreach ((string name, int entry) in names)
            data.AddRange(Identifier(Text(name), name == "deleted" ? 0x04 : 0, entry));
        int first = _nextEntry;
        foreach (byte[] block in data.Chunk(blockSize))
            _image.Put(OffsetOf(_nextEntry++), block);
        return Entry(Extent(data.Count, first)[..8], data.Count, Short, type);
    }

    public byte[] Build(params (string Name, int Entry)[] root)
    {
        byte[] fileSet = new byte[512].Put(400, Extent(blockSize, Folder(root), EntryPartition));
        _image.Put(OffsetOf(0), Tagged(256, 0, fileSet));
        foreach ((int index, string mark) in new[] { "BEA01", "NSR03", "TEA01" }.Index())
            _image.Put(32768 + (index * Math.Max(2048, blockSize)), Encoding.ASCII.GetBytes($"\0{mark}\u0001"));

        byte[] maps = WriteMaps();
        byte[] volume = [.. new byte[440].Put(212, blockSize).Put(248, Extent(blockSize, 0, EntryPartition)), .. maps];
        foreach (int sequence in new[] { MainSequence, ReserveSequence })
        {
            Write(sequence, 1, new byte[512]);
            Write(sequence + 1, 5, new byte[512].Put(188, PartitionStart).Put(192, PartitionLength));
            Write(sequence + 2, 6, volume.Put(264, maps.Length).Put(268, EntryPartition + 1));
            Write(sequence + 3, 8, new byte[512]);
        }

        byte[] anchor = new byte[512].Put(16, 16 * blockSize).Put(20, MainSequence);
        Write(256, 2, anchor.Put(24, 16 * blockSize).Put(28, ReserveSequence));
        Write(PartitionStart + PartitionLength, 2, anchor);
        return _image;
    }

    private static byte[] Tagged(int kind, int location, byte[] bytes)
    {
        int crc = 0;
        foreach (byte value in bytes.AsSpan(16))
        {
            crc ^= value << 8;
            for (int bit = 0; bit < 8; bit++)
                crc = ((crc << 1) ^ (crc >= 0x8000 ? 0x1021 : 0)) & 0xFFFF;
        }

        bytes.Put(0, kind, 2).Put(2, 3, 2).Put(4, 0).Put(8, crc, 2).Put(10, bytes.Length - 16, 2).Put(12, location);
        return bytes.Put(4, bytes[..16].Sum(value => value), 1);
    }

    /// <summary>
    /// Its mode is 750, and it was changed at <see cref="Pack.Time"/>, in a zone 90 minutes behind UTC.
    /// </summary>
    private static byte[] EntryOf(byte[] descriptors, long size, int form, int type, byte[] attributes)
    {
        byte[] header = new byte[216].Put(20, 4, 2).Put(27, type, 1).Put(34, form, 2).Put(44, (7 << 10) | (5 << 5));
        header.Put(36, User).Put(40, Group);
        header.Put(56, size, 8).Put(92, 0x2000 - 90, 2).Put(94, 2023, 2).Put(96, [11, 14, 20, 43, 20]);
        return [.. header.Put(208, attributes.Length).Put(212, descriptors.Length), .. attributes, .. descriptors];
    }

    private static byte[] Map(string name) => new byte[64].Put(0, [2, 64]).Put(5, Encoding.ASCII.GetBytes(name));

    private byte[] Identifier(byte[] name, int traits, int entry)
    {
        byte[] bytes = new byte[(38 + name.Length + 3) & ~3].Put(16, 1, 2).Put(18, traits, 1).Put(19, name.Length, 1);
        return Tagged(257, _nextEntry, bytes.Put(20, Extent(blockSize, entry, EntryPartition)).Put(38, name));
    }

    private int Add(int kind, byte[] descriptor)
    {
        _image.Put(OffsetOf(_nextEntry), Tagged(kind, _nextEntry, descriptor));
        return _nextEntry++;
    }

    private void Write(int block, int kind, byte[] descriptor) =>
        _image.Put(block * blockSize, Tagged(kind, kind < 256 ? block : block - PartitionStart, descriptor));

    private byte[] WriteMaps()
    {
        byte[] plain = [1, 6, 1, 0, 0, 0];
        IEnumerable<int> places = Enumerable.Range(0, _nextEntry).Select(block => EntryBlocks - block);
        switch (mapping)
        {
            case Mapping.Sparable:
                Write(SparingTable, 0, new byte[72].Put(48, 2, 2).Put(60, SparePacket).Put(64, -1));
                return Map("*UDF Sparable Partition").Put(40, PacketLength, 2).Put(42, 1, 1).Put(48, SparingTable);
            case Mapping.Virtual:
                byte[] table = [.. new byte[152].Put(0, 152, 2), .. places.SelectMany(BitConverter.GetBytes)];
                Write(PartitionStart + PartitionLength - 1, 266, EntryOf(Store(table), table.Length, Long, 248, []));
                return [.. plain, .. Map("*UDF Virtual Partition")];
            case Mapping.Metadata:
                byte[] extents = [.. places.SelectMany(place => Extent(blockSize, place)[..8])];
                int size = _nextEntry * blockSize;
                for (int copy = 0; copy < 2; copy++)
                    Write(PartitionStart + MetadataFile + copy, 266, EntryOf(extents, size, Short, 250 + copy, []));
                return [.. plain, .. Map("*UDF Metadata Partition").Put(40, MetadataFile).Put(44, MetadataFile + 1)];
            default:
                return plain;
        }
    }
}
