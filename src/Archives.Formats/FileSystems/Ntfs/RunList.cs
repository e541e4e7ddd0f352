using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Ntfs;

/// <summary>
/// The runs of an attribute. Each is a byte with the widths of two numbers: its count of clusters, and its distance
/// from the run before, which a hole lacks. Damage ends the list, and shows as bytes that no run holds.
/// </summary>
internal ref struct RunList(ReadOnlySpan<byte> bytes, long firstCluster, int clusterSize)
{
    private readonly long _mostClusters = FixedFields.LargestSize / clusterSize;
    private ReadOnlySpan<byte> _rest = bytes;
    private long _position = firstCluster;
    private long _cluster;

    public Run Current { get; private set; }

    public readonly RunList GetEnumerator() => this;

    public bool MoveNext()
    {
        if (_rest.IsEmpty)
            return false;
        int countWidth = _rest[0] & 0xF;
        int distanceWidth = _rest[0] >> 4;
        int size = 1 + countWidth + distanceWidth;
        if (countWidth > sizeof(long) || distanceWidth > sizeof(long) || size > _rest.Length)
            return false;

        long count = Number(_rest.Slice(1, countWidth), isSigned: false);
        _cluster += Number(_rest[(1 + countWidth)..size], isSigned: true);
        if (count <= 0 || count > _mostClusters - _position || _cluster < 0 || _cluster > _mostClusters)
            return false;
        long offset = distanceWidth == 0 ? ExtentSource.Hole : _cluster * clusterSize;
        Current = new(_position * clusterSize, offset, count * clusterSize);
        _position += count;
        _rest = _rest[size..];
        return true;
    }

    private static long Number(ReadOnlySpan<byte> littleEndian, bool isSigned)
    {
        long value = isSigned && littleEndian is [.., >= 0x80] ? -1 : 0;
        for (int at = littleEndian.Length - 1; at >= 0; at--)
            value = (value << 8) | littleEndian[at];
        return value;
    }
}
