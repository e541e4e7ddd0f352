using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Ext;

/// <summary>Reads the inodes of a volume into an index, and then the blocks that they lead to.</summary>
internal sealed class ExtIndexer
{
    private const uint Root = 2;

    // An inline folder starts with the number of its parent.
    private const int InlineNamesAt = sizeof(uint);

    // In the journal's own superblock: the block at which replay starts, or 0 if there is nothing to replay.
    private const int JournalStartAt = 0x1C;

    private readonly Superblock _volume;
    private readonly UnixIndex _index;
    private readonly BlockWalker _blocks;
    private readonly Attributes _attributes;
    private Fork _journal;

    public ExtIndexer(ByteSource disk, Superblock volume, MountPoint mount)
    {
        _volume = volume;
        _index = new(disk, volume.Size, new(mount) { HoldsBack = true });
        _blocks = new(_index, volume);
        _attributes = new(_index, volume);
    }

    public VolumeListing List()
    {
        new InodeTables(_index.Disk, _volume, _index.Budget, Add).Read();
        _blocks.Finish();
        _attributes.Finish();
        if (_volume.Has(Features.NeedsRecovery) && !IsJournalEmpty())
            _index.AddPendingJournal(Root, _journal);
        return _index.List(Root);
    }

    private void Add(ReadOnlySpan<byte> bytes, uint number, long offset)
    {
        var record = new InodeRecord(bytes, number, _volume);
        bool isPendingJournal = number == _volume.JournalInode && _volume.Has(Features.NeedsRecovery);
        bool isReserved = number < _volume.FirstInode && number != Root && !isPendingJournal;
        if (isReserved || record.IsDeleted)
            return;
        if (record.Verify() is { } mismatch)
        {
            _index.Budget.Report(mismatch);
            return;
        }

        Inode inode = record.Describe();
        long blockCount = (record.Size + _volume.BlockSize - 1) / _volume.BlockSize;
        bool isFolder = inode.Kind == EntryKind.Directory;
        var owner = new Owner(number, record.Seed, uint.CreateSaturating(blockCount), isFolder, record.IsEncrypted);
        _index.Inodes.Add(number, inode);
        if (isPendingJournal)
            _journal = inode.Data;
        if (record.IsEncrypted && inode.Size > 0)
            _index.Refuse(number, ProblemCode.Encrypted, "The file is encrypted with fscrypt.");

        Extent moreInline = _attributes.Add(bytes, number, offset);
        if (inode.Kind == EntryKind.Special || record.Size == 0)
            return;
        if (!record.IsInline)
        {
            _blocks.Add(owner, record.Map, record.HasExtents);
        }
        else if (isFolder)
        {
            FolderBlock.Read(record.Map[InlineNamesAt..], owner, _index);
            FolderBlock.Read(bytes.Slice((int)moreInline.Offset, (int)moreInline.Length), owner, _index);
        }
        else
        {
            _index.Streams.Add(number, new(0, offset + InodeRecord.MapAt, InodeRecord.MapSize));
            if (moreInline.Length > 0)
                _index.Streams.Add(number, new(InodeRecord.MapSize, offset + moreInline.Offset, moreInline.Length));
        }
    }

    /// <summary>A volume is marked for recovery while it is mounted, even if nothing has been written.</summary>
    private bool IsJournalEmpty()
    {
        _index.Streams.Sort();
        Span<byte> header = stackalloc byte[JournalStartAt + sizeof(uint)];
        ReadOnlySpan<byte> read = _index.Open(_journal).ReadPart(0, header, out _);
        return read is [0xC0, 0x3B, 0x39, 0x98, ..] && read.Length == header.Length && read.U32(JournalStartAt) == 0;
    }
}
