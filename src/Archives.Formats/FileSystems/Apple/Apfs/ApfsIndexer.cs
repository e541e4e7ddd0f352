using Archives.Formats.FileSystems.Indexing;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.FileSystems.Apple.Apfs;

/// <summary>Fills the index of a volume from its file-system tree, and on a sealed volume from its tree of extents.</summary>
internal sealed class ApfsIndexer(BlockDevice device, byte[] superblock, ulong transaction, IndexBudget budget)
{
    // j_key_t: an identifier, with the record's type in the top four bits.
    private const int KeyHeaderLength = 8;
    private const int TypeShift = 60;
    private const ulong IdMask = (1UL << TypeShift) - 1;
    private const int InodeType = 3;
    private const int AttributeType = 4;
    private const int ExtentType = 8;
    private const int DirectoryType = 9;

    // j_file_extent_key_t and j_file_extent_val_t; the extent tree of a sealed volume uses the same fields.
    private const int ExtentKeyLength = 16;
    private const int ExtentValueLength = 16;
    private const ulong ExtentLengthMask = (1UL << 56) - 1;

    // j_drec_hashed_key_t keeps the name's length in the low bits of its hash.
    private const uint HashedLengthMask = 0x3FF;

    // j_xattr_val_t, and j_xattr_dstream_t as its data.
    private const int AttributeData = 4;
    private const int AttributeStreamFlag = 1;
    private const int AttributeStreamLength = 16;

    private const ulong PrivateFolder = 3;

    private readonly AppleIndex _index = new(device.Disk, device.Size, budget);

    /// <returns>The index, or null for a volume that is encrypted.</returns>
    public AppleIndex? Read()
    {
        var volume = new VolumeSuperblock(superblock);
        if (volume.IsEncrypted)
        {
            string name = budget.Context.DecodeName(volume.Name);
            string message = $"The APFS volume \"{name}\" is encrypted, and volumes are not decrypted.";
            budget.Mount.Report(new(ProblemCode.Encrypted, message));
            return null;
        }

        budget.HoldsBack = true;
        var map = new ObjectMap(device, volume.ObjectMapBlock, transaction, "the volume's object map", _index.Budget);
        ObjectMap? rootMap = volume.HasPhysicalRoot ? null : map;
        Seal? seal = volume.IsSealed ? ReadSeal(map.Find(volume.IntegrityMetadata)) : null;
        ulong root = volume.RootTree;
        ReadFileSystemTree(AddRecord);
        _index.RecoverNames(() => ReadFileSystemTree(AddOwnName));
        ObjectMap? extentMap = volume.HasPhysicalExtentTree ? null : map;
        if (volume.IsSealed && volume.ExtentTree != 0)
            new ApfsTree(device, "the tree of extents", _index.Budget, AddExtent) { Map = extentMap, Subtype = ObjectType.ExtentTree }.Read(volume.ExtentTree);

        _index.Streams.GapsAreHoles = !_index.Budget.IsDamaged;
        return _index;

        void ReadFileSystemTree(ApfsRecordHandler onRecord) =>
            new ApfsTree(device, "the file-system tree", _index.Budget, onRecord) { Map = rootMap, Subtype = ObjectType.FileSystemTree, Seal = seal }.Read(root);
    }

    private static ulong IdOf(ApfsRecord record) => ReadUInt64LittleEndian(record.Key) & IdMask;

    private static int TypeOf(ApfsRecord record) => record.Key.Length < KeyHeaderLength ? -1 : (int)(ReadUInt64LittleEndian(record.Key) >> TypeShift);

    /// <summary>Reads a name that fills the rest of a key, behind its length.</summary>
    private static bool TryReadName(ReadOnlySpan<byte> field, out ReadOnlySpan<byte> name)
    {
        bool isPlain = field.Length >= sizeof(ushort) && ReadUInt16LittleEndian(field) == field.Length - sizeof(ushort);
        bool isHashed = field.Length >= sizeof(uint) && (ReadUInt32LittleEndian(field) & HashedLengthMask) == field.Length - sizeof(uint);
        name = VolumeSuperblock.UpToNul(isPlain ? field[sizeof(ushort)..] : isHashed ? field[sizeof(uint)..] : []);
        return isPlain || isHashed;
    }

    private Seal ReadSeal(ulong? block)
    {
        try
        {
            return new(block is null ? [] : device.ReadObject(block.Value, ObjectType.IntegrityMetadata, "the volume's seal", _index.Budget));
        }
        catch (ArchiveException problem)
        {
            _index.Budget.Report(problem);
            return new([]);
        }
    }

    private bool AddRecord(ApfsRecord record, long nodeOffset) => TypeOf(record) switch
    {
        InodeType => AddInode(record),
        DirectoryType => AddDirectoryEntry(record),
        ExtentType => AddExtent(record, nodeOffset),
        AttributeType => AddAttribute(record, nodeOffset),
        int other => other >= 0,
    };

    private bool AddInode(ApfsRecord record)
    {
        if (record.Value.Length < InodeRecord.Length)
            return false;
        var inode = new InodeRecord(record.Value);
        if (!inode.TryGetSize(out long size))
            return false;
        _index.Inodes.Add(IdOf(record), new()
        {
            Kind = UnixMode.Kind(inode.Mode),
            Mode = inode.Mode,
            UserId = inode.UserId,
            GroupId = inode.GroupId,
            Stream = inode.Stream & IdMask,
            Size = size,
            Created = Inode.TimeOf(inode.Created),
            Modified = Inode.TimeOf(inode.Modified),
            Accessed = Inode.TimeOf(inode.Accessed),
            Traits = ((inode.BsdFlags & AppleIndex.CompressedFlag) != 0 ? InodeTraits.Compressed : 0) | (inode.IsPrivate || IdOf(record) == PrivateFolder ? InodeTraits.Private : 0),
        });
        return true;
    }

    private bool AddOwnName(ApfsRecord record, long nodeOffset)
    {
        if (TypeOf(record) == InodeType && record.Value.Length >= InodeRecord.Length && new InodeRecord(record.Value) is { Name.IsEmpty: false, IsPrivate: false } inode)
            _index.AddSpareLink(inode.Parent, inode.Name, IdOf(record));
        return true;
    }

    private bool AddDirectoryEntry(ApfsRecord record)
    {
        if (record.Value.Length < sizeof(ulong) || !TryReadName(record.Key[KeyHeaderLength..], out ReadOnlySpan<byte> name))
            return false;
        _index.AddLink(IdOf(record), name, ReadUInt64LittleEndian(record.Value) & IdMask);
        return true;
    }

    private bool AddExtent(ApfsRecord record, long nodeOffset)
    {
        if (record.Key.Length < ExtentKeyLength || record.Value.Length < ExtentValueLength)
            return false;
        long position = Fork.Clamp(ReadUInt64LittleEndian(record.Key[KeyHeaderLength..]));
        long length = (long)(ReadUInt64LittleEndian(record.Value) & ExtentLengthMask);
        ulong block = ReadUInt64LittleEndian(record.Value[sizeof(ulong)..]);
        _index.Streams.Add(IdOf(record), new(position, block == 0 ? ExtentSource.Hole : device.OffsetOf(block), length));
        return true;
    }

    private bool AddAttribute(ApfsRecord record, long nodeOffset)
    {
        if (record.Value.Length < AttributeData || !TryReadName(record.Key[KeyHeaderLength..], out ReadOnlySpan<byte> name))
            return false;
        bool isStream = (ReadUInt16LittleEndian(record.Value) & AttributeStreamFlag) != 0;
        int length = isStream ? AttributeStreamLength : ReadUInt16LittleEndian(record.Value[2..]);
        ReadOnlySpan<byte> data = record.Value[AttributeData..];
        if (length > data.Length)
            return false;
        if (isStream)
            _index.AddAttribute(IdOf(record), name, new(ReadUInt64LittleEndian(data) & IdMask, 0, Fork.Clamp(ReadUInt64LittleEndian(data[sizeof(ulong)..]))));
        else
            _index.AddAttribute(IdOf(record), name, new(Fork.Volume, nodeOffset + record.ValueOffset + AttributeData, length), data[..length]);
        return true;
    }
}
