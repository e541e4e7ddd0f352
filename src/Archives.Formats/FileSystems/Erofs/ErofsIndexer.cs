using Archives.Formats.FileSystems.Indexing;
using Archives.Formats.FileSystems.Packed;

namespace Archives.Formats.FileSystems.Erofs;

/// <summary>
/// Reads the inodes that the root leads to, since no table lists them. It takes the lowest known one next, which
/// makes one pass over the volume.
/// </summary>
internal sealed class ErofsIndexer
{
    private const int BytesPerSeenInode = 48;

    // Folders share no bytes, so together they are no larger than the volume, or than it could decode to.
    private const int FolderBytesPerByte = 16;

    private readonly Superblock _superblock;
    private readonly PackedListing _listing;
    private readonly RecordReader _records;
    private readonly FileMap _files;
    private readonly ExtendedAttributes _attributes;
    private readonly HashSet<long> _seen = [];
    private readonly PriorityQueue<long, long> _waiting = new();

    // One copy of each message, which the index keeps without a lease.
    private readonly HashSet<string> _refusals = [];
    private long _folderBytesLeft;

    public ErofsIndexer(ByteSource partition, Superblock superblock, MountPoint mount)
    {
        _superblock = superblock;
        _listing = new(partition, superblock.Size, (ulong)superblock.Root, mount);
        _records = new(_listing, superblock.Size);
        _files = new(superblock, _records, _listing.Budget);
        _attributes = new(superblock, _records, _listing);
        _folderBytesLeft = FolderBytesPerByte * _listing.Volume.Length;
    }

    public IListing Read()
    {
        using var reader = new PieceReader(_listing);
        Attempt(() => _superblock.Verify(_listing.Volume));
        if (_superblock.PackedInode is long packed)
            Attempt(() => _files.ReadPackedInode(new(packed, _superblock, _records)));
        Attempt(() => _attributes.ReadLongPrefixes(_files, reader));

        Meet(_superblock.Root);
        while (_waiting.Count > 0 && !_listing.Budget.IsSpent)
            Attempt(() => ReadInode(_waiting.Dequeue(), reader));
        return _listing;
    }

    private void Attempt(Action step)
    {
        try
        {
            step();
        }
        catch (ArchiveException damage)
        {
            _listing.Report(damage);
        }
    }

    private void Meet(long number)
    {
        bool isNew = _seen.Add(number);
        if (isNew && _listing.Budget.TryTake(BytesPerSeenInode))
            _waiting.Enqueue(number, number);
    }

    private void ReadInode(long number, PieceReader reader)
    {
        var inode = new ErofsInode(number, _superblock, _records);
        EntryKind kind = UnixMode.Kind(inode.Mode);
        bool hasContent = kind is EntryKind.File or EntryKind.Symlink;
        var row = new Inode
        {
            Stream = (ulong)number,
            Size = hasContent ? inode.Size : 0,
            Modified = inode.Modified,
            Mode = inode.Mode,
            UserId = inode.UserId,
            GroupId = inode.GroupId,
            Kind = kind,
        };
        _listing.Index.Inodes.Add(row.Stream, row);
        if (hasContent)
            AddPieces(inode);
        else if (kind == EntryKind.Directory)
            ReadFolder(inode, reader);
        _attributes.Read(inode);
    }

    private void AddPieces(ErofsInode inode)
    {
        ulong stream = (ulong)inode.Number;
        long position = 0;
        try
        {
            foreach (Piece piece in _files.PiecesOf(inode))
            {
                _listing.Add(stream, position, piece);
                position += piece.Length;
            }
        }
        catch (ArchiveException refusal) when (ExplainsWholeFile(refusal.Problem.Code))
        {
            _refusals.Add(refusal.Problem.Message);
            _refusals.TryGetValue(refusal.Problem.Message, out string? message);
            _listing.Index.Refuse(stream, refusal.Problem.Code, message!);
        }
        catch (ArchiveException damage)
        {
            _listing.Index.Streams.MarkIncomplete(stream);
            _listing.Report(damage);
        }

        bool ExplainsWholeFile(ProblemCode code) =>
            code == ProblemCode.Unsupported || (code == ProblemCode.Truncated && position == 0);
    }

    private void ReadFolder(ErofsInode inode, PieceReader reader)
    {
        ArchiveOptions options = _listing.Budget.Context.Options;
        if (inode.Size > _folderBytesLeft)
            throw Damage.Corrupt($"Folder {inode.Number} declares {inode.Size} bytes, which the volume cannot hold.");
        if (inode.Size > options.MaxMetadata)
            throw Damage.MetadataTooLarge($"Folder {inode.Number}", inode.Size, options);
        _folderBytesLeft -= inode.Size;

        using var buffer = new PooledBuffer<byte>((int)inode.Size);
        ReadOnlySpan<byte> rest = reader.Read(_files.PiecesOf(inode), buffer.Array);
        while (!rest.IsEmpty && !_listing.Budget.IsSpent)
        {
            ReadOnlySpan<byte> block = rest[..Math.Min(rest.Length, _superblock.BlockSize)];
            rest = rest[block.Length..];
            if (!TryReadFolderBlock(inode.Number, block))
                _listing.Report(Damage.Corrupt($"Folder {inode.Number} has a name outside its block."));
        }
    }

    /// <summary>A block is entries and then their names. Each name ends where the next starts.</summary>
    private bool TryReadFolderBlock(long folder, ReadOnlySpan<byte> block)
    {
        const int Target = 0, NameOffset = 8, EntrySize = 12, LongestName = 255;
        int count = block.Length < EntrySize ? 0 : block.U16(NameOffset) / EntrySize;
        if (count == 0 || count * EntrySize > block.Length)
            return false;

        bool isSound = true;
        for (int entry = 0; entry < count * EntrySize; entry += EntrySize)
        {
            bool isLast = entry + EntrySize == count * EntrySize;
            int start = block.U16(entry + NameOffset);
            int end = isLast ? Math.Min(block.Length, start + LongestName) : block.U16(entry + EntrySize + NameOffset);
            bool hasName = start < end && end <= block.Length && end - start <= LongestName;
            ReadOnlySpan<byte> name = hasName ? block[start..end] : "?"u8;
            name = name[..(name.IndexOf((byte)0) is > 0 and int zero ? zero : name.Length)];
            isSound &= hasName;
            _listing.Index.AddLink((ulong)folder, name, (ulong)block.Size64(entry + Target));
            Meet(block.Size64(entry + Target));
        }

        return isSound;
    }
}
