using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Xfs;

/// <summary>Reads the inodes of a volume into an index, each with its blocks, which XFS keeps near to it.</summary>
internal sealed class XfsIndexer
{
    private const int BytesPerSoughtInode = 32;

    private readonly Superblock _volume;
    private readonly UnixIndex _index;
    private readonly MetadataReader _reader;
    private readonly ForkMap _map;
    private readonly Folders _folders;
    private readonly RemoteValues _remote;
    private readonly Attributes _attributes;
    private readonly byte[] _inode;

    public XfsIndexer(ByteSource disk, Superblock volume, MountPoint mount)
    {
        _volume = volume;
        _index = new(disk, volume.Size, new(mount) { HoldsBack = true });
        _reader = new(_index, volume);
        _map = new(_reader);
        _folders = new(_reader, _map);
        _remote = new(_reader, _map);
        _attributes = new(_reader, _map, _remote);
        _inode = new byte[volume.InodeSize];
    }

    public VolumeListing List()
    {
        new InodeTrees(_reader, Add).Read();
        FollowNames();
        CheckLog();
        return _index.List(_volume.Root);
    }

    /// <summary>The number of an inode says where it lies, so a name finds one that a damaged tree has lost.</summary>
    private void FollowNames()
    {
        _index.Inodes.Sort();
        HashSet<ulong> sought = [];
        Seek(_volume.Root);
        for (int row = 0; row < _index.Links.Count; row++)
            Seek(_index.Links[row].Target);

        void Seek(ulong inode)
        {
            bool isMissing = _index.Inodes.Find(inode) < 0 && !sought.Contains(inode);
            if (!isMissing || !_index.Budget.TryTake(BytesPerSoughtInode))
                return;
            sought.Add(inode);
            Add(inode);
        }
    }

    private void CheckLog()
    {
        Extent log = _volume.Log;
        try
        {
            if (log.End > _volume.Size)
                _reader.Fail("The log lies outside the volume.");
            else if (log.End > _index.Disk.Length)
                _index.Budget.Report(Damage.Truncated("The disk ends before the log does."));
            else if (!new LogRing(_index.Disk.Slice(log)).IsClean())
                _index.AddPendingJournal(_volume.Root, new(Fork.Volume, log.Offset, log.Length));
        }
        catch (ArchiveException damage)
        {
            _index.Budget.Report(damage);
        }
    }

    private void Add(ulong number)
    {
        long offset = _volume.OffsetOfInode(number);
        if (_volume.IsPrivate(number) || !_reader.TryRead(offset, _inode))
            return;
        var record = new InodeRecord(_inode, offset, _volume);
        bool isSound = record.IsValid
            ? _reader.Verify(_inode, InodeRecord.ChecksumAt, "inode", number)
            : _reader.Fail($"Inode {number} has a bad header.");
        if (!isSound || record.IsDeleted || record.IsMetadata)
            return;

        Inode inode = record.Describe(number);
        _index.Inodes.Add(number, inode);
        if (inode.Kind == EntryKind.Directory)
            _folders.Read(record.Data, number);
        else if (inode.Size > 0 && record.IsRealtime)
            _index.Refuse(number, ProblemCode.Unsupported, "A file on an XFS realtime device is not supported.");
        else if (inode.Size > 0)
            AddRuns(record.Data, number, inode.Kind);
        if (record.HasAttributes)
            _attributes.Read(record.Attributes, number);
    }

    private void AddRuns(InodeFork fork, ulong inode, EntryKind kind)
    {
        if (kind == EntryKind.Symlink && fork.Form == ForkForm.Local)
        {
            _index.Streams.Add(inode, new(0, fork.Offset, fork.Bytes.Length));
            return;
        }

        bool isWhole = _map.Read(fork, inode);
        if (!isWhole)
            _index.Streams.MarkIncomplete(inode);
        if (kind == EntryKind.Symlink)
        {
            _remote.AddTarget(inode);
            return;
        }

        for (int row = 0; row < _map.Count; row++)
            _index.Streams.Add(inode, _map[row]);
    }
}
