using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Xfs;

/// <summary>Extended attributes: a list in the inode, or a chain of leaves under a tree.</summary>
internal sealed class Attributes(MetadataReader reader, ForkMap map, RemoteValues remote)
{
    // In an inode, an entry has the lengths of its name and its value, its flags, and then the two.
    private const int ShortCountAt = 2;
    private const int ShortHeaderSize = 4;
    private const int ShortFlagsAt = 2;
    private const int ShortNameAt = 3;

    private const int NextLeafAt = 0;
    private const int MagicAt = 8;
    private const int ChecksumAt = 12;
    private const int ChildAt = 4;

    private const int EntrySize = 8;
    private const int RecordAt = 4;
    private const int FlagsAt = 6;

    // A name follows its length. A local record starts with the length of the value, which follows the name.
    private const int LocalNameAt = 3;
    private const int RemoteSizeAt = 4;
    private const int RemoteNameAt = 9;

    private const byte LocalFlag = 0x1;
    private const byte TrustedFlag = 0x2;
    private const byte SecurityFlag = 0x4;
    private const byte ParentPointerFlag = 0x8;
    private const byte IncompleteFlag = 0x80;

    private readonly Layout _layout = reader.Volume.HasChecksums
        ? new(NodeMagic: 0x3EBE, LeafMagic: 0x3BEE, CountAt: 56, NodeEntriesAt: 64, LeafEntriesAt: 80)
        : new(NodeMagic: 0xFEBE, LeafMagic: 0xFBEE, CountAt: 12, NodeEntriesAt: 16, LeafEntriesAt: 32);

    private readonly byte[] _block = new byte[reader.Volume.BlockSize];

    public void Read(InodeFork fork, ulong inode)
    {
        bool isValid = fork.Form == ForkForm.Local ? ReadShort(fork, inode) : ReadBlocks(fork, inode);
        if (!isValid)
            reader.Fail($"The extended attributes of inode {inode} are malformed.");
    }

    private bool ReadShort(InodeFork fork, ulong inode)
    {
        ReadOnlySpan<byte> bytes = fork.Bytes;
        int at = ShortHeaderSize;
        for (int entry = 0; entry < bytes[ShortCountAt]; entry++)
        {
            if (bytes[at..] is not [byte nameLength, byte size, _, .. var rest] || nameLength + size > rest.Length)
                return false;
            int valueAt = at + ShortNameAt + nameLength;
            Add(inode, bytes[at + ShortFlagsAt], rest[..nameLength], new(Fork.Volume, fork.Offset + valueAt, size));
            at = valueAt + size;
        }

        return true;
    }

    /// <summary>Descends to the first leaf, and follows the chain from there.</summary>
    private bool ReadBlocks(InodeFork fork, ulong inode)
    {
        map.Read(fork, inode);
        ReadOnlySpan<byte> block = _block;
        bool isValid = true;
        long position = 0;
        while (map.Count > 0 && map.TryRead(position, _block))
        {
            ushort magic = block.U16BigEndian(MagicAt);
            bool isLeaf = magic == _layout.LeafMagic;
            if (!isLeaf && magic != _layout.NodeMagic)
                return false;
            reader.Verify(block, ChecksumAt, "a block of attributes of inode", inode);
            isValid &= !isLeaf || ReadLeaf(block, map.OffsetOf(position), inode);
            position = (long)block.U32BigEndian(isLeaf ? NextLeafAt : _layout.NodeEntriesAt + ChildAt) * block.Length;
            if (position == 0)
                break;
        }

        return isValid;
    }

    private bool ReadLeaf(ReadOnlySpan<byte> leaf, long offset, ulong inode)
    {
        int end = _layout.LeafEntriesAt + (leaf.U16BigEndian(_layout.CountAt) * EntrySize);
        if (end > leaf.Length)
            return false;
        for (int entry = _layout.LeafEntriesAt; entry < end; entry += EntrySize)
        {
            byte flags = leaf[entry + FlagsAt];
            bool isLocal = (flags & LocalFlag) != 0;
            int at = leaf.U16BigEndian(entry + RecordAt);
            int nameAt = at + (isLocal ? LocalNameAt : RemoteNameAt);
            if (nameAt > leaf.Length)
                return false;
            int nameEnd = nameAt + leaf[nameAt - 1];
            long size = isLocal ? leaf.U16BigEndian(at) : leaf.U32BigEndian(at + RemoteSizeAt);
            if (nameEnd + (isLocal ? size : 0) > leaf.Length)
                return false;
            if ((flags & IncompleteFlag) != 0)
                continue;
            Fork value = isLocal
                ? new(Fork.Volume, offset + nameEnd, size)
                : new(remote.AddValue(leaf.U32BigEndian(at), size, inode), 0, size);
            Add(inode, flags, leaf[nameAt..nameEnd], value);
        }

        return true;
    }

    /// <summary>A parent pointer only repeats a name of the file.</summary>
    private void Add(ulong inode, byte flags, ReadOnlySpan<byte> name, Fork value)
    {
        ReadOnlySpan<byte> space = (flags & (TrustedFlag | SecurityFlag)) switch
        {
            TrustedFlag => "trusted."u8,
            SecurityFlag => "security."u8,
            _ => "user."u8,
        };
        if ((flags & ParentPointerFlag) == 0)
            reader.Index.AddAttribute(inode, space, name, value);
    }

    /// <summary>What differs between the blocks of versions 4 and 5.</summary>
    private sealed record Layout(int NodeMagic, int LeafMagic, int CountAt, int NodeEntriesAt, int LeafEntriesAt);
}
