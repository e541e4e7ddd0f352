using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Ext;

/// <summary>Extended attributes: those behind an inode's fields, and those in blocks, which inodes may share.</summary>
internal sealed class Attributes(UnixIndex index, Superblock volume)
    : TreeWalker(index.Disk, volume.BlockSize, "the extended attributes", index.Budget)
{
    private const uint Magic = 0xEA020000;
    private const int ChecksumAt = 0x10;
    private const int BlockHeaderSize = 32;

    private const int NameLengthAt = 0;
    private const int NamespaceAt = 1;
    private const int ValueAt = 2;
    private const int ValueInodeAt = 4;
    private const int ValueSizeAt = 8;
    private const int NameAt = 16;

    private const byte SystemNamespace = 7;
    private const byte EncryptionNamespace = 9;

    // Keyed by the offset of the block.
    private readonly Table<User> _users = new(index.Budget);

    /// <summary>Adds the attributes in an inode, and notes its block for <see cref="Finish"/>.</summary>
    /// <returns>Where in the inode the attribute <c>system.data</c> has the rest of its inline data.</returns>
    public Extent Add(ReadOnlySpan<byte> inode, uint number, long offset)
    {
        var record = new InodeRecord(inode, number, volume);
        if (record.AttributeBlock >= volume.BlockCount)
        {
            Budget.Report(Damage.Corrupt($"The extended attributes of inode {number} lie outside the volume."));
        }
        else if (record.AttributeBlock != 0)
        {
            _users.Add((ulong)(record.AttributeBlock * NodeSize), new(number));
            Enqueue(record.AttributeBlock * NodeSize, 0);
        }

        int start = record.FieldsEnd + sizeof(uint);
        if (start > inode.Length || inode.U32(record.FieldsEnd) != Magic)
            return default;
        Extent inline = ReadEntries(inode[start..], 0, offset + start, number);
        return inline with { Offset = start + inline.Offset };
    }

    public void Finish()
    {
        _users.Sort();
        VisitQueued();
    }

    protected override void Visit(ReadOnlySpan<byte> node, int tag)
    {
        long block = NodeOffset / NodeSize;
        if (node.U32(0) != Magic)
        {
            Fail("has no magic");
            return;
        }

        if (volume.HasChecksums)
        {
            uint seed = Checksums.Continue(Checksums.Continue(volume.Seed, (uint)block), (uint)(block >> 32));
            uint actual = Checksums.ContinueAround(seed, node, ChecksumAt, sizeof(uint));
            if (Checksums.Compare(node.U32(ChecksumAt), actual, "the attributes in block", block) is { } mismatch)
                Fail(mismatch);
        }

        RowRange users = _users.FindAll((ulong)NodeOffset);
        for (int row = users.First; row < users.End && !Budget.IsSpent; row++)
            ReadEntries(node, BlockHeaderSize, NodeOffset, _users[row].Inode);
    }

    private static ReadOnlySpan<byte> PrefixOf(byte space) => space switch
    {
        1 => "user."u8,
        2 => "system.posix_acl_access"u8,
        3 => "system.posix_acl_default"u8,
        4 => "trusted."u8,
        6 => "security."u8,
        SystemNamespace => "system."u8,
        8 => "system.richacl"u8,
        EncryptionNamespace => "encryption."u8,
        _ => [],
    };

    /// <summary>Reads the entries from <paramref name="at"/> on. Their values count in the area.</summary>
    /// <returns>Where in the area the value of <c>system.data</c> lies.</returns>
    private Extent ReadEntries(ReadOnlySpan<byte> area, int at, long offset, uint inode)
    {
        Extent inline = default;
        while (at + NameAt <= area.Length && area.U32(at) != 0)
        {
            ReadOnlySpan<byte> entry = area[at..];
            var value = new Extent(entry.U16(ValueAt), entry.U32(ValueSizeAt));
            uint valueInode = entry.U32(ValueInodeAt);
            int length = NameAt + entry[NameLengthAt];
            if (length > entry.Length || (valueInode == 0 && value.Length > 0 && value.End > area.Length))
            {
                Budget.Report(Damage.Corrupt($"An extended attribute of inode {inode} does not fit its place."));
                break;
            }

            ReadOnlySpan<byte> name = entry[NameAt..length];
            Fork fork = valueInode == 0
                ? new(Fork.Volume, offset + value.Offset, value.Length)
                : new(valueInode, 0, value.Length);
            if (entry[NamespaceAt] == SystemNamespace && name.SequenceEqual("data"u8) && valueInode == 0)
                inline = value.Length > 0 ? value : default;
            else
                index.AddAttribute(inode, PrefixOf(entry[NamespaceAt]), name, fork);
            at += (length + 3) & ~3;
        }

        Budget.ChargeParsing(at);
        return inline;
    }

    private readonly record struct User(uint Inode);
}
