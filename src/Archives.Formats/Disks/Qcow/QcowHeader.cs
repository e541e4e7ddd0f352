using System.Numerics;
using Archives.Formats.Codecs;

namespace Archives.Formats.Disks.Qcow;

/// <summary>The header of an image, as "Qcow2 Image File Format" in QEMU's documentation describes it.</summary>
internal sealed class QcowHeader
{
    private const int VersionAt = 4, BackingFileAt = 8, BackingFileSizeAt = 16, ClusterBitsAt = 20, DiskSizeAt = 24;
    private const int EncryptionAt = 32, L1CountAt = 36, L1At = 40, RefcountsAt = 48, RefcountClustersAt = 56;
    private const int SnapshotCountAt = 60, SnapshotsAt = 64, FeaturesAt = 72, SizeAt = 100, CompressionAt = 104;
    private const int OldClusterBitsAt = 32, OldL2BitsAt = 33, OldEncryptionAt = 36;
    private const int SizeOfVersion1 = 48, SizeOfVersion2 = 72, LeastSizeOfVersion3 = 104;
    private const int LongestName = 1023;

    private readonly Features _features;

    /// <exception cref="ArchiveException">The header is damaged, or the image cannot be read.</exception>
    public QcowHeader(ReadOnlySpan<byte> head)
    {
        var fields = new HeaderFields(head, isBigEndian: true);
        Version = fields.UInt32(VersionAt);
        Size = Version switch
        {
            1 => SizeOfVersion1,
            2 => SizeOfVersion2,
            3 => Math.Max(LeastSizeOfVersion3, fields.UInt32(SizeAt)),
            _ => throw Damage.Unsupported($"Version {Version} of qcow"),
        };
        if (head.Length < Size)
            throw Damage.Truncated("The image ends inside its header.", head.Length);
        if (!IsPlausible(head))
            throw Damage.Corrupt("The header states an impossible size of a cluster or a table.");
        if (fields.UInt32(Version == 1 ? OldEncryptionAt : EncryptionAt) != 0)
            throw new ArchiveException(ProblemCode.Encrypted, "The image is encrypted, and is not decrypted.");

        _features = Version == 3 ? (Features)head.U64BigEndian(FeaturesAt) : 0;
        if ((ulong)(_features & ~Features.Known) is not 0 and var unknown)
            throw Damage.Unsupported($"The incompatible feature {BitOperations.TrailingZeroCount(unknown)} of qcow2");
        Codec = (Size > CompressionAt ? head[CompressionAt] : 0) switch
        {
            0 => Codec.Deflate,
            1 => Codec.Zstd,
            int other => throw Damage.Unsupported($"The compression type {other} of qcow2"),
        };

        DiskSize = fields.Size64(DiskSizeAt);
        L1Offset = fields.Size64(L1At);
        if (fields.Size64(BackingFileAt) is > 0 and long name)
            BackingFile = new(name, Math.Min(fields.UInt32(BackingFileSizeAt), LongestName));
        if (Version == 1)
        {
            ClusterBits = head[OldClusterBitsAt];
            L2Count = 1L << head[OldL2BitsAt];
            L1Count = long.MaxValue;
            return;
        }

        ClusterBits = (int)fields.UInt32(ClusterBitsAt);
        L2Count = ClusterSize / L2EntrySize;
        L1Count = fields.UInt32(L1CountAt);
        Refcounts = new(fields.Size64(RefcountsAt), fields.UInt32(RefcountClustersAt) * ClusterSize);
        SnapshotCount = fields.UInt32(SnapshotCountAt);
        SnapshotsOffset = fields.Size64(SnapshotsAt);
    }

    [Flags]
    private enum Features : ulong
    {
        StaleRefcounts = 1,
        Corrupt = 2,
        DataFile = 4,
        CompressionType = 8,
        Subclusters = 16,
        Known = StaleRefcounts | Corrupt | DataFile | CompressionType | Subclusters,
    }

    public static ReadOnlySpan<byte> Magic => [(byte)'Q', (byte)'F', (byte)'I', 0xFB, 0, 0, 0];

    public long Version { get; }

    /// <summary>The bytes of the header, without its extensions.</summary>
    public long Size { get; }

    public long DiskSize { get; }

    public Codec Codec { get; }

    /// <summary>Where the name of the parent lies. It is empty if there is none.</summary>
    public Extent BackingFile { get; }

    public int ClusterBits { get; }

    public long ClusterSize => 1L << ClusterBits;

    public long L1Offset { get; }

    public long L1Count { get; }

    public long L2Count { get; }

    public int L2EntrySize => HasSubclusters ? 2 * sizeof(ulong) : sizeof(ulong);

    /// <summary>The bytes of the disk that one L2 table maps.</summary>
    public long L2Span => L2Count * ClusterSize;

    public Extent Refcounts { get; }

    public long SnapshotCount { get; }

    public long SnapshotsOffset { get; }

    public bool IsMarkedCorrupt => _features.HasFlag(Features.Corrupt);

    public bool HasDataFile => _features.HasFlag(Features.DataFile);

    public bool HasSubclusters => _features.HasFlag(Features.Subclusters);

    public static bool IsPlausible(ReadOnlySpan<byte> head)
    {
        if (!head.StartsWith(Magic))
            return false;
        var fields = new HeaderFields(head, isBigEndian: true);
        return fields.UInt32(VersionAt) switch
        {
            1 => fields.Byte(OldClusterBitsAt) is >= 9 and <= 16 && fields.Byte(OldL2BitsAt) is >= 6 and <= 13,
            2 or 3 => fields.UInt32(ClusterBitsAt) is >= 9 and <= 21,
            _ => false,
        };
    }
}
