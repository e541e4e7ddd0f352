using System.Text;
using Archives.Formats.FileSystems.Clusters;
using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Fat;

/// <summary>Parses the entries of FAT's folders.</summary>
internal sealed class FatIndex(ByteSource disk, long size, ClusterHeap heap, IndexBudget budget)
    : ClusterIndex(disk, size, heap, budget)
{
    public const int ShortNameLength = 11;

    private const int StemLength = 8;
    private const int AttributesAt = 11;
    private const int CaseFlagsAt = 12;
    private const int CreatedHundredthsAt = 13;
    private const int CreatedAt = 14;
    private const int AccessedDateAt = 18;
    private const int HighClusterAt = 20;
    private const int ModifiedAt = 22;
    private const int LowClusterAt = 26;
    private const int SizeAt = 28;

    private const byte Deleted = 0xE5;
    private const byte EscapedE5 = 0x05;
    private const int LabelAttribute = 0x08;
    private const int FolderAttribute = 0x10;
    private const int LongNameAttributes = 0x0F;
    private const int AttributeMask = 0x3F;
    private const int LowerStemFlag = 0x08;
    private const int LowerEndingFlag = 0x10;

    private static readonly Encoding DosEncoding = CodePagesEncodingProvider.Instance.GetEncoding(437)!;

    private readonly LongName _longName = new();

    // OS/2 keeps something else in the high half of a FAT16 entry's cluster.
    private readonly bool _hasHighClusters = heap.LinkBits > 16;

    /// <summary>The label among the first entries of the root, or nothing.</summary>
    public static ReadOnlySpan<byte> FindLabel(ReadOnlySpan<byte> root)
    {
        for (; root.Length >= EntrySize && root[0] != 0; root = root[EntrySize..])
        {
            if (root[0] != Deleted && IsLabel(root))
                return root[..ShortNameLength];
        }

        return [];
    }

    public static string Decode(ReadOnlySpan<byte> padded, FormatContext context) =>
        context.DecodeName(padded.TrimEnd(" \0"u8), DosEncoding);

    protected override void Parse(ReadOnlySpan<byte> entry)
    {
        if (entry[0] != Deleted && IsLongName(entry))
        {
            _longName.Add(entry);
            return;
        }

        bool isSelfOrParent = entry.StartsWith(".  "u8) || entry.StartsWith(".. "u8);
        bool isBareLabel = IsLabel(entry) && entry.U32(SizeAt) == 0;
        if (entry[0] != Deleted && !isSelfOrParent && !isBareLabel)
            AddEntry(entry);
        _longName.Clear();
    }

    protected override void EndFolder() => _longName.Clear();

    private static bool IsLongName(ReadOnlySpan<byte> entry) =>
        (entry[AttributesAt] & AttributeMask) == LongNameAttributes;

    private static bool IsLabel(ReadOnlySpan<byte> entry) =>
        (entry[AttributesAt] & (LabelAttribute | FolderAttribute)) == LabelAttribute && !IsLongName(entry);

    private void AddEntry(ReadOnlySpan<byte> entry)
    {
        bool isFolder = (entry[AttributesAt] & FolderAttribute) != 0;
        uint cluster = entry.U16(LowClusterAt) | (_hasHighClusters ? (uint)entry.U16(HighClusterAt) << 16 : 0);
        var inode = new Inode
        {
            Kind = isFolder ? EntryKind.Directory : EntryKind.File,
            Size = isFolder ? 0 : entry.U32(SizeAt),
            Created = TicksOf(entry.U32(CreatedAt), entry[CreatedHundredthsAt]),
            Modified = TicksOf(entry.U32(ModifiedAt)),
            Accessed = TicksOf((uint)entry.U16(AccessedDateAt) << 16),
        };
        string name = _longName.For(entry[..ShortNameLength]) ?? ShortName(entry);
        Add(name, inode, new(cluster, isFolder ? Allocation.WholeChain : inode.Size));
    }

    private string ShortName(ReadOnlySpan<byte> entry)
    {
        Span<byte> name = stackalloc byte[ShortNameLength];
        entry[..ShortNameLength].CopyTo(name);
        if (name[0] == EscapedE5)
            name[0] = Deleted;
        string stem = Part(name[..StemLength], entry[CaseFlagsAt] & LowerStemFlag);
        string ending = Part(name[StemLength..], entry[CaseFlagsAt] & LowerEndingFlag);
        return ending.Length == 0 ? stem : $"{stem}.{ending}";

        string Part(ReadOnlySpan<byte> padded, int lowerFlag)
        {
            string text = Decode(padded, Budget.Context);
            return lowerFlag == 0 ? text : text.ToLowerInvariant();
        }
    }
}
