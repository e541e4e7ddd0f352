using System.Text;
using Archives.Formats.FileSystems.Clusters;
using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.ExFat;

/// <summary>
/// Parses exFAT's folders, in which each file is a set of entries: its own, its stream's, and its name's.
/// </summary>
internal sealed class ExFatIndex(ByteSource disk, long size, ClusterHeap heap, IndexBudget budget)
    : ClusterIndex(disk, size, heap, budget)
{
    private const byte InUse = 0x80;
    private const byte BitmapType = 0x81;
    private const byte UpcaseType = 0x82;
    private const byte LabelType = 0x83;
    private const byte FileType = 0x85;
    private const byte FirstBenignType = 0xA0;
    private const byte StreamType = 0xC0;
    private const byte NameType = 0xC1;

    // The file entry (7.4).
    private const int SecondaryCountAt = 1;
    private const int ChecksumAt = 2;
    private const int AttributesAt = 4;
    private const int CreatedAt = 8;
    private const int ModifiedAt = 12;
    private const int AccessedAt = 16;
    private const int CreatedHundredthsAt = 20;
    private const int ModifiedHundredthsAt = 21;
    private const int CreatedZoneAt = 22;
    private const int ModifiedZoneAt = 23;
    private const int AccessedZoneAt = 24;
    private const int FolderAttribute = 0x10;

    // The entries behind it (6.4, 7.6 and 7.7), and the label's (7.3).
    private const int FlagsAt = 1;
    private const int LabelLengthAt = 1;
    private const int LettersAt = 2;
    private const int NameLengthAt = 3;
    private const int ValidLengthAt = 8;
    private const int FirstClusterAt = 20;
    private const int LengthAt = 24;
    private const int HasClustersFlag = 1;
    private const int ContiguousFlag = 2;

    private readonly byte[] _set = new byte[(1 + byte.MaxValue) * EntrySize];
    private readonly byte[] _utf16 = new byte[byte.MaxValue * EntrySize];
    private int _setLength;

    /// <summary>The label among the first entries of the root, or an empty one.</summary>
    public static string FindLabel(ReadOnlySpan<byte> root)
    {
        for (; root.Length >= EntrySize && root[0] != 0; root = root[EntrySize..])
        {
            if (root[0] == LabelType)
                return Text(root[LettersAt..EntrySize], root[LabelLengthAt]);
        }

        return "";
    }

    protected override void Parse(ReadOnlySpan<byte> entry)
    {
        byte type = entry[0];
        if (type < StreamType)
            EndSet();
        if (type == FileType || _setLength > 0)
        {
            entry.CopyTo(_set.AsSpan(_setLength));
            _setLength += EntrySize;
            if (_setLength > _set[SecondaryCountAt] * EntrySize)
                EndSet();
        }
        else if (type is StreamType or (>= InUse and < FirstBenignType and not (BitmapType or UpcaseType or LabelType)))
        {
            Report(Damage.Corrupt($"An entry of type {type:x2} belongs to no file."));
        }
    }

    protected override void EndFolder() => EndSet();

    private static string Text(ReadOnlySpan<byte> utf16, int length) =>
        Encoding.Unicode.GetString(utf16[..Math.Min(utf16.Length, length * sizeof(char))]);

    /// <summary>A zone counts quarters of an hour in seven signed bits, if the eighth is set (7.4.10).</summary>
    private static long UtcTicksOf(uint stamp, int hundredths, byte zone)
    {
        long local = TicksOf(stamp, hundredths);
        int quarters = zone < 0x80 ? 0 : (sbyte)(zone << 1) >> 1;
        return local == 0 ? 0 : local - (quarters * 15 * TimeSpan.TicksPerMinute);
    }

    private static ArchiveException? Verify(ReadOnlySpan<byte> set)
    {
        ushort sum = 0;
        for (int at = 0; at < set.Length; at++)
        {
            if (at is not (ChecksumAt or ChecksumAt + 1))
                sum = (ushort)(ushort.RotateRight(sum, 1) + set[at]);
        }

        ushort stored = set.U16(ChecksumAt);
        return Checksum.Matches(stored, sum) ? null : Damage.ChecksumMismatch("The sum of its entries", stored, sum);
    }

    private void EndSet()
    {
        ReadOnlySpan<byte> set = _set.AsSpan(0, _setLength);
        _setLength = 0;
        if (set.Length > EntrySize && set[EntrySize] == StreamType)
            AddFile(set);
        else if (!set.IsEmpty)
            Report(Damage.Corrupt("A file has no entry for its stream."));
    }

    private void AddFile(ReadOnlySpan<byte> set)
    {
        ReadOnlySpan<byte> stream = set.Slice(EntrySize, EntrySize);
        ArchiveException? problem = Verify(set);
        int nameBytes = 0;
        for (ReadOnlySpan<byte> rest = set[(2 * EntrySize)..]; !rest.IsEmpty; rest = rest[EntrySize..])
        {
            if (rest[0] == NameType)
            {
                rest[LettersAt..EntrySize].CopyTo(_utf16.AsSpan(nameBytes));
                nameBytes += EntrySize - LettersAt;
            }
            else if ((rest[FlagsAt] & HasClustersFlag) != 0 && rest.U64(LengthAt) > 0)
            {
                problem ??= Damage.Unsupported("The data that a vendor keeps beside the file");
            }
        }

        bool isFolder = (set.U16(AttributesAt) & FolderAttribute) != 0;
        long length = stream.Size64(LengthAt);
        var inode = new Inode
        {
            Kind = isFolder ? EntryKind.Directory : EntryKind.File,
            Size = isFolder ? 0 : length,
            Created = UtcTicksOf(set.U32(CreatedAt), set[CreatedHundredthsAt], set[CreatedZoneAt]),
            Modified = UtcTicksOf(set.U32(ModifiedAt), set[ModifiedHundredthsAt], set[ModifiedZoneAt]),
            Accessed = UtcTicksOf(set.U32(AccessedAt), 0, set[AccessedZoneAt]),
        };

        // Behind its valid length a file reads as zeros, whatever its clusters hold (7.6.5).
        long written = isFolder ? length : Math.Min(length, stream.Size64(ValidLengthAt));
        var allocation = new Allocation(stream.U32(FirstClusterAt), written, (stream[FlagsAt] & ContiguousFlag) != 0);
        string name = Text(_utf16.AsSpan(0, nameBytes), stream[NameLengthAt]);
        Add(name.Length > 0 ? name : $"cluster-{allocation.First}", inode, allocation, problem);
    }
}
