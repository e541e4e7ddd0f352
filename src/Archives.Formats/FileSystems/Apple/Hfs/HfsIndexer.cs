using System.Text;
using Archives.Formats.FileSystems.Indexing;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.FileSystems.Apple.Hfs;

/// <summary>Fills the index of a volume from its three B-trees: extents overflow, catalog and attributes.</summary>
internal sealed class HfsIndexer
{
    private const string CatalogName = "the catalog";

    private const uint ExtentsFileId = 3;
    private const uint CatalogFileId = 4;
    private const uint AttributesFileId = 8;
    private const byte DataForkType = 0;
    private const byte ResourceForkType = 0xFF;

    // HFSPlusExtentKey, HFSPlusCatalogKey and HFSPlusAttrKey, each after its length.
    private const int ExtentKeyFileId = 2;
    private const int ExtentKeyStartBlock = 6;
    private const int ExtentKeyLength = 10;
    private const int CatalogKeyName = 4;
    private const int AttributeKeyFileId = 2;
    private const int AttributeKeyStartBlock = 6;
    private const int AttributeKeyName = 10;

    // HFSPlusAttrRecord, by type.
    private const uint InlineAttribute = 0x10;
    private const uint ForkAttribute = 0x20;
    private const uint ExtentsAttribute = 0x30;
    private const int InlineSize = 12;
    private const int InlineData = 16;
    private const int AttributeBody = 8;

    private const int BytesPerAttributeFork = 128;

    private readonly AppleIndex _index;
    private readonly HardLinks _hardLinks;
    private readonly byte[] _header;
    private readonly long _blockSize;
    private readonly bool _isJournaled;
    private readonly byte[] _name = new byte[HfsName.MaxBytes];
    private readonly Dictionary<string, long> _attributeStreams = [];

    // Streams that overflow records can add to are numbered by file and fork type, and all others from here on.
    private ulong _nextStream = 1UL << 40;
    private ulong _attributesStream;

    public HfsIndexer(ByteSource disk, byte[] header, IndexBudget budget)
    {
        var view = new VolumeHeader(header);
        (_header, _blockSize, _isJournaled) = (header, view.BlockSize, view.IsJournaled);
        _index = new(disk, view.TotalBlocks * _blockSize, budget);
        _hardLinks = new(_index);
    }

    /// <summary>The name of the root folder, which is the first key of the catalog; or null if that cannot be read.</summary>
    public string? ReadVolumeName()
    {
        Fork catalog = AddTreeFile(CatalogFileId, new VolumeHeader(_header).CatalogFile);
        try
        {
            ByteSource file = _index.Open(catalog);
            var tree = TreeHeader.Read(file, CatalogName);
            byte[] node = new byte[tree.NodeSize];
            file.ReadExactly((long)tree.FirstLeaf * tree.NodeSize, node, CatalogName);
            return new HfsNode(node).TryGetRecord(0, 0, out TreeRecord record) && TryReadName(record.Key, CatalogKeyName, out ReadOnlySpan<byte> name)
                && ReadUInt32BigEndian(record.Key) == AppleIndex.RootParent ? Encoding.UTF8.GetString(name).Replace('/', ':') : null;
        }
        catch (ArchiveException)
        {
            // Reading the catalog meets the same damage, and reports it.
            return null;
        }
    }

    public AppleIndex Read()
    {
        var header = new VolumeHeader(_header);
        _index.Budget.HoldsBack = true;
        HfsTree.Read(_index, AddTreeFile(ExtentsFileId, header.ExtentsFile), "the extents overflow file", AddOverflowExtents);
        Fork catalog = AddTreeFile(CatalogFileId, header.CatalogFile);
        Fork attributes = AddTreeFile(AttributesFileId, header.AttributesFile);
        _attributesStream = attributes.Stream;
        HfsTree.Read(_index, catalog, CatalogName, AddCatalogRecord);
        _index.RecoverNames(() => HfsTree.Read(_index, catalog, CatalogName, AddThread));
        _hardLinks.Resolve();
        HfsTree.Read(_index, attributes, "the attributes file", AddAttribute);
        return _index;
    }

    private static ulong StreamOf(uint fileId, byte forkType) => ((ulong)fileId << 8) | forkType;

    private Fork AddTreeFile(uint fileId, ForkData data)
    {
        Fork fork = AddFork(fileId, DataForkType, data);
        _index.Streams.Sort();
        return fork;
    }

    private Fork AddFork(uint fileId, byte forkType, ForkData data)
    {
        if (data.Size == 0)
            return default;
        ulong stream = data.Extents.TotalBlocks * _blockSize >= data.Size ? _nextStream++ : StreamOf(fileId, forkType);
        AddExtents(stream, 0, data.Extents);
        return new(stream, 0, data.Size);
    }

    private void AddExtents(ulong stream, long block, ExtentRecord extents)
    {
        for (int index = 0; index < ExtentRecord.Count; index++)
        {
            long count = extents.CountAt(index);
            if (count > 0)
                _index.Streams.Add(stream, new(block * _blockSize, extents.StartAt(index) * _blockSize, count * _blockSize));
            block += count;
        }
    }

    private bool AddOverflowExtents(TreeRecord record, long nodeOffset)
    {
        if (record.Key.Length < ExtentKeyLength || record.Data.Length < ExtentRecord.Length)
            return false;
        ulong stream = StreamOf(ReadUInt32BigEndian(record.Key[ExtentKeyFileId..]), forkType: record.Key[0]);
        AddExtents(stream, ReadUInt32BigEndian(record.Key[ExtentKeyStartBlock..]), new(record.Data));
        return true;
    }

    private bool AddCatalogRecord(TreeRecord record, long nodeOffset)
    {
        var item = new CatalogRecord(record.Data);
        CatalogRecordType type = item.Type;
        if (type is CatalogRecordType.FolderThread or CatalogRecordType.FileThread)
            return true;
        if (type == 0 || !TryReadName(record.Key, CatalogKeyName, out ReadOnlySpan<byte> name))
            return false;

        uint parent = ReadUInt32BigEndian(record.Key);
        bool isFolder = type == CatalogRecordType.Folder;
        var inode = new Inode
        {
            Kind = EntryKind.Directory,
            Mode = item.Mode,
            UserId = item.HasOwners ? item.UserId : Inode.NoId,
            GroupId = item.HasOwners ? item.GroupId : Inode.NoId,
            Created = Inode.TimeOf(item.Created),
            Modified = Inode.TimeOf(item.Modified),
            Accessed = Inode.TimeOf(item.Accessed),
        };
        if (!isFolder)
            AddForks(item, ref inode);
        bool isPrivate = _hardLinks.NoteName(parent, name, item.Id, isFolder) || (!isFolder && IsJournal(parent, name));
        inode.Traits |= isPrivate ? InodeTraits.Private : InodeTraits.None;
        _index.Inodes.Add(item.Id, inode);

        int links = _index.Links.Count;
        if (!isPrivate)
            _index.AddLink(parent, name, item.Id);
        if (_index.Links.Count > links && !isFolder && (item.IsFileLink || item.IsFolderLink))
            _hardLinks.NoteLink(item.LinkReference, item.IsFolderLink);
        return true;
    }

    private void AddForks(CatalogRecord file, ref Inode inode)
    {
        // Mac OS 9 and some writers of images store no mode.
        EntryKind kind = UnixMode.Kind(file.Mode);
        inode.Kind = file.Mode == 0 && file.HasSymlinkType ? EntryKind.Symlink : kind == EntryKind.Directory ? EntryKind.File : kind;
        inode.Traits = (file.OwnerFlags & AppleIndex.CompressedFlag) != 0 ? InodeTraits.Compressed : InodeTraits.None;
        (inode.Stream, _, inode.Size) = AddFork(file.Id, DataForkType, file.DataFork);
        _index.AddResourceFork(file.Id, AddFork(file.Id, ResourceForkType, file.ResourceFork));
    }

    private bool IsJournal(uint parent, ReadOnlySpan<byte> name) =>
        _isJournaled && parent == AppleIndex.Root && (name.SequenceEqual(".journal"u8) || name.SequenceEqual(".journal_info_block"u8));

    /// <summary>Takes the name of a folder from its thread. A file's thread is of no use, as its extents were lost with its name.</summary>
    private bool AddThread(TreeRecord record, long nodeOffset)
    {
        var thread = new CatalogRecord(record.Data);
        if (thread.Type == CatalogRecordType.FolderThread && record.Key.Length >= sizeof(uint) && TryReadName(thread.ThreadName, 0, out ReadOnlySpan<byte> name))
        {
            uint id = ReadUInt32BigEndian(record.Key);
            if (!_hardLinks.NoteName(thread.ThreadParent, name, id, isFolder: true))
                _index.AddSpareLink(thread.ThreadParent, name, id);
        }

        return true;
    }

    private bool AddAttribute(TreeRecord record, long nodeOffset)
    {
        ReadOnlySpan<byte> data = record.Data;
        if (data.Length < InlineData || !TryReadName(record.Key, AttributeKeyName, out ReadOnlySpan<byte> name))
            return false;
        uint fileId = ReadUInt32BigEndian(record.Key[AttributeKeyFileId..]);
        switch (ReadUInt32BigEndian(data))
        {
            case InlineAttribute when ReadUInt32BigEndian(data[InlineSize..]) is var size && size <= data.Length - InlineData:
                _index.AddAttribute(fileId, name, new(_attributesStream, nodeOffset + record.DataOffset + InlineData, size), data.Slice(InlineData, (int)size));
                return true;
            case ForkAttribute when data.Length >= AttributeBody + ForkData.Length:
                var fork = new ForkData(data[AttributeBody..]);
                ulong stream = StreamOfAttribute(fileId, name);
                AddExtents(stream, 0, fork.Extents);
                _index.AddAttribute(fileId, name, new(stream, 0, fork.Size));
                return true;
            case ExtentsAttribute when data.Length >= AttributeBody + ExtentRecord.Length:
                AddExtents(StreamOfAttribute(fileId, name), ReadUInt32BigEndian(record.Key[AttributeKeyStartBlock..]), new(data[AttributeBody..]));
                return true;
            default:
                return false;
        }
    }

    private ulong StreamOfAttribute(uint fileId, ReadOnlySpan<byte> name)
    {
        string key = $"{fileId}/{Encoding.UTF8.GetString(name)}";
        if (_attributeStreams.TryGetValue(key, out long stream))
            return (ulong)stream;
        if (_index.Budget.TryTake(BytesPerAttributeFork + (sizeof(char) * key.Length)))
            _attributeStreams.Add(key, (long)_nextStream);
        return _nextStream++;
    }

    /// <summary>Reads the name at an offset. It is valid until the next call.</summary>
    private bool TryReadName(ReadOnlySpan<byte> bytes, int offset, out ReadOnlySpan<byte> name)
    {
        int length = offset <= bytes.Length ? HfsName.ToUtf8(bytes[offset..], _name) : -1;
        name = _name.AsSpan(0, Math.Max(length, 0));
        return length >= 0;
    }
}
