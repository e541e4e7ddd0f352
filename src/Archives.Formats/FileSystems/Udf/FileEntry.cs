using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Udf;

/// <summary>
/// The block that describes a file or folder, in the plain or extended form (ECMA-167, 4/14.9, 4/14.17).
/// </summary>
internal readonly ref struct FileEntry(ReadOnlySpan<byte> block, Address address)
{
    public const int FolderType = 4;
    public const int SymlinkType = 12;
    public const int VirtualTableType = 248;

    private const int BlockDeviceType = 6;
    private const int CharacterDeviceType = 7;
    private const int PipeType = 9;
    private const int SocketType = 10;

    private const int StrategyAt = 20;
    private const int TypeAt = 27;
    private const int FlagsAt = 34;
    private const int UserAt = 36;
    private const int GroupAt = 40;
    private const int PermissionsAt = 44;
    private const int SizeAt = 56;
    private const int CreatedAt = 104;
    private const int StreamFolderAt = 152;
    private const int ChainedStrategy = 4096;
    private const int FormMask = 7;
    private const int TransformedFlag = 0x800;

    // An extended attribute (4/14.10), behind the header of their area.
    private const int FirstAttributeAt = 24;
    private const int AttributeLengthAt = 8;
    private const int AttributeOwnerAt = 17;
    private const int FirstOwnedAttribute = 2048;

    private readonly ReadOnlySpan<byte> _block = block;

    /// <summary>How the data is found (4/14.6.8).</summary>
    public enum Form
    {
        Short,
        Long,
        Extended,
        Embedded,
    }

    public Address Address { get; } = address;

    public int Type => _block[TypeAt];

    public long Size => _block.Size64(SizeAt);

    public Form DataForm => (Form)(_block.U16(FlagsAt) & FormMask);

    /// <summary>Whether some program has compressed or encrypted the data in its own way.</summary>
    public bool IsTransformed => (_block.U16(FlagsAt) & TransformedFlag) != 0;

    /// <summary>
    /// Whether the next block may point at a newer entry, as on media that are written once (UDF 6.6).
    /// </summary>
    public bool MayBeReplaced => _block.U16(StrategyAt) == ChainedStrategy;

    /// <summary>Whether the two areas behind the fixed fields lie within the block.</summary>
    public bool Fits => Descriptors.End <= _block.Length;

    /// <summary>Where in the block the extended attributes lie.</summary>
    public Extent Attributes => new(HeaderSize, _block.U32(HeaderSize - 8));

    /// <summary>Where in the block the allocation descriptors lie, or the embedded data.</summary>
    public Extent Descriptors => new(Attributes.End, _block.U32(HeaderSize - 4));

    public ReadOnlySpan<byte> DescriptorBytes => _block.Slice((int)Descriptors.Offset, (int)Descriptors.Length);

    public Address? StreamFolder =>
        IsExtended && _block.U32(StreamFolderAt) > 0 ? _block.AddressAt(StreamFolderAt) : null;

    /// <summary>Whether some attribute holds what a program has put there, and not what UDF itself keeps.</summary>
    public bool HasForeignAttributes
    {
        get
        {
            var area = new HeaderFields(_block.Slice(HeaderSize, (int)Attributes.Length));
            for (long at = FirstAttributeAt; at < Attributes.Length;)
            {
                long owner = at + AttributeOwnerAt;
                bool isBookkeeping = area.Has(owner, "*UDF "u8) && !area.Has(owner, "*UDF OS/2 EA"u8);
                if (area.UInt32(at) >= FirstOwnedAttribute && !isBookkeeping)
                    return true;
                at += Math.Max(sizeof(uint), area.UInt32(at + AttributeLengthAt));
            }

            return false;
        }
    }

    private bool IsExtended => (TagKind)_block.U16(0) == TagKind.ExtendedFileEntry;

    private int HeaderSize => IsExtended ? 216 : 176;

    private int AccessedAt => IsExtended ? 80 : 72;

    private int ModifiedAt => IsExtended ? 92 : 84;

    /// <summary>Anything with data counts as a file, so that its content is not passed over.</summary>
    private EntryKind Kind => Type switch
    {
        FolderType => EntryKind.Directory,
        SymlinkType => EntryKind.Symlink,
        BlockDeviceType or CharacterDeviceType or PipeType or SocketType when Size == 0 => EntryKind.Special,
        _ => EntryKind.File,
    };

    /// <summary>
    /// Others, group and owner each have five bits, of which the low three are those of POSIX. The set-user, set-group
    /// and sticky bits are among the flags.
    /// </summary>
    private int Mode
    {
        get
        {
            const int SomeFileType = 0x8000;
            int bits = (int)_block.U32(PermissionsAt);
            int flags = _block.U16(FlagsAt);
            int special = ((flags & 0x40) << 5) | ((flags & 0x80) << 3) | ((flags & 0x100) << 1);
            return SomeFileType | special | (bits & 7) | ((bits >> 2) & 0x38) | ((bits >> 4) & 0x1C0);
        }
    }

    public Inode ToInode(ulong stream) => new()
    {
        Kind = Kind,
        Stream = stream,
        Size = Kind == EntryKind.File ? Size : 0,
        Mode = (ushort)Mode,
        UserId = _block.U32(UserAt),
        GroupId = _block.U32(GroupAt),
        Created = IsExtended ? _block.TicksAt(CreatedAt) : 0,
        Modified = _block.TicksAt(ModifiedAt),
        Accessed = _block.TicksAt(AccessedAt),
    };
}
