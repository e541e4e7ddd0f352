using System.Numerics;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.FileSystems.Apple.Hfs;

/// <summary>BTHeaderRec, from the first node of a B-tree file (TN1150, "Header Record").</summary>
internal readonly record struct TreeHeader(uint Root, uint LeafRecords, uint FirstLeaf, int NodeSize, int MaxKeyLength, bool HasVariableIndexKeys)
{
    private const int Length = 42;
    private const int MinNodeSize = 512;
    private const int MaxNodeSize = 32768;
    private const int Samples = 64;
    private const uint VariableIndexKeysFlag = 4;

    public static TreeHeader Read(ByteSource file, string treeName)
    {
        Span<byte> node = stackalloc byte[HfsNode.DescriptorLength + Length];
        file.ReadExactly(0, node, $"the header of {treeName}");
        ReadOnlySpan<byte> record = node[HfsNode.DescriptorLength..];
        var header = new TreeHeader(
            Root: ReadUInt32BigEndian(record[2..]),
            LeafRecords: ReadUInt32BigEndian(record[6..]),
            FirstLeaf: ReadUInt32BigEndian(record[10..]),
            NodeSize: ReadUInt16BigEndian(record[18..]),
            MaxKeyLength: ReadUInt16BigEndian(record[20..]),
            HasVariableIndexKeys: (ReadUInt32BigEndian(record[38..]) & VariableIndexKeysFlag) != 0);
        return header.NodeSize >= MinNodeSize && BitOperations.IsPow2(header.NodeSize)
            ? header
            : throw Damage.Corrupt($"The header of {treeName} gives the node size {header.NodeSize}, which is no power of two of at least {MinNodeSize}.");
    }

    /// <summary>For a file whose header is lost: the smallest node size at which some leaf turns up, near the start or further on.</summary>
    public static int? GuessNodeSize(ByteSource file)
    {
        byte[] buffer = new byte[MaxNodeSize];
        long stride = Math.Max(1, file.Length / MaxNodeSize / Samples) * MaxNodeSize;
        for (long offset = 0; offset < file.Length; offset += stride)
        {
            ReadOnlySpan<byte> bytes = file.ReadPart(offset, buffer, out _);
            for (int size = MinNodeSize; size <= bytes.Length; size *= 2)
            {
                for (int start = 0; start + size <= bytes.Length; start += size)
                {
                    if (new HfsNode(bytes.Slice(start, size)).LooksLikeLeaf)
                        return size;
                }
            }
        }

        return null;
    }
}

/// <summary>A node of a B-tree: a descriptor, records, and at its end their offsets in reverse (TN1150, "Node Structure").</summary>
internal readonly ref struct HfsNode(ReadOnlySpan<byte> bytes)
{
    public const int DescriptorLength = 14;
    public const sbyte LeafKind = -1;
    public const sbyte IndexKind = 0;

    private readonly ReadOnlySpan<byte> _bytes = bytes;

    public uint Next => ReadUInt32BigEndian(_bytes);

    public sbyte Kind => (sbyte)_bytes[8];

    public byte Height => _bytes[9];

    public int Count => ReadUInt16BigEndian(_bytes[10..]);

    public bool HasRoomForTable => TableStart >= DescriptorLength;

    public bool LooksLikeLeaf => Kind == LeafKind && Height == 1 && Count > 0 && HasRoomForTable && OffsetAt(0) == DescriptorLength;

    /// <summary>Where the offsets begin. There is one more than there are records, for the free space.</summary>
    private int TableStart => _bytes.Length - (sizeof(ushort) * (Count + 1));

    /// <summary>Finds a record. Its key takes the length that it states, or <paramref name="keySpace"/> if that is not 0.</summary>
    public bool TryGetRecord(int index, int keySpace, out TreeRecord record)
    {
        record = default;
        if (!HasRoomForTable || index >= Count)
            return false;
        int start = OffsetAt(index);
        int end = Math.Min(OffsetAt(index + 1), TableStart);
        if (start < DescriptorLength || end - start < sizeof(ushort))
            return false;
        int keyEnd = start + sizeof(ushort) + (keySpace > 0 ? keySpace : ReadUInt16BigEndian(_bytes[start..]));
        int dataStart = keyEnd + ((keyEnd - start) & 1);
        if (dataStart > end)
            return false;
        record = new(_bytes[(start + sizeof(ushort))..keyEnd], _bytes[dataStart..end], dataStart);
        return true;
    }

    private int OffsetAt(int index) => ReadUInt16BigEndian(_bytes[^(sizeof(ushort) * (index + 1))..]);
}

/// <summary>A keyed record of a B-tree.</summary>
internal readonly ref struct TreeRecord(ReadOnlySpan<byte> key, ReadOnlySpan<byte> data, int dataOffset)
{
    /// <summary>The key, without its length.</summary>
    public ReadOnlySpan<byte> Key { get; } = key;

    public ReadOnlySpan<byte> Data { get; } = data;

    /// <summary>Where the data lies in its node.</summary>
    public int DataOffset { get; } = dataOffset;
}
