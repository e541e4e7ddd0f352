using Archives.Formats.FileSystems.Indexing;

namespace Archives.Formats.FileSystems.Udf;

/// <summary>Reads the tree from its root down, a level at a time and each level in the order of the disc.</summary>
internal sealed class UdfIndexer
{
    private const int RootAt = 400;
    private const int BytesPerSeenEntry = 32;
    private const int WorkPerProblem = 8192;

    // UDF 1.50 keeps its bad blocks in a hidden file (2.2.13).
    private const string BadBlocksName = "Non-Allocatable Space";

    // A file identifier (ECMA-167, 4/14.4).
    private const int TraitsAt = 18;
    private const int NameLengthAt = 19;
    private const int EntryAt = 20;
    private const int PrivateLengthAt = 36;
    private const int IdentifierHeaderSize = 38;
    private const int Alignment = 4;
    private const int HiddenTrait = 0x01;
    private const int DeletedOrParentTraits = 0x04 | 0x08;
    private const int MetadataTrait = 0x10;
    private const int LongestIdentifier = 66 << 10;

    private readonly LogicalVolume _volume;
    private readonly BlockReader _blocks;
    private readonly HashSet<long> _seen = [];
    private Table<Pending> _level;
    private Table<Pending> _nextLevel;

    /// <exception cref="ArchiveException">The partitions cannot be found.</exception>
    public UdfIndexer(ByteSource disc, LogicalVolume volume, IndexBudget budget)
    {
        _volume = volume;
        _blocks = new(disc, volume, budget);
        _level = new(budget);
        _nextLevel = new(budget);
        Index = new(disc, new PartitionMaps(disc, volume, _blocks, budget).Read(), budget);
    }

    private enum Role
    {
        File,
        StreamFolder,
        Stream,
    }

    public UdfIndex Index { get; }

    private IndexBudget Budget => Index.Budget;

    /// <exception cref="ArchiveException">Not even the root can be read.</exception>
    public VolumeListing Read()
    {
        Address root = _blocks.Read(_volume.FileSet, "The UDF file set", TagKind.FileSet).AddressAt(RootAt);
        ulong rootId = Enqueue(new(root, Role.File, 0, Index.Names.Add("the root folder"u8)));
        Budget.HoldsBack = true;
        while (_nextLevel.Count > 0)
        {
            (_level, _nextLevel) = (_nextLevel, _level);
            _nextLevel.Clear();
            _level.Sort();
            for (int row = 0; row < _level.Count && !Budget.IsSpent; row++)
                TryRead(_level.KeyAt(row), _level[row]);
        }

        return Index.List(rootId);
    }

    /// <summary>The length of the identifier that the bytes start with, or 0.</summary>
    private static int LengthOf(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length < IdentifierHeaderSize || Tag.Peek(bytes) != TagKind.FileIdentifier)
            return 0;
        int length = IdentifierHeaderSize + bytes.U16(PrivateLengthAt) + bytes[NameLengthAt];
        return length <= bytes.Length ? length : 0;
    }

    /// <returns>The identifier of the inode.</returns>
    private ulong Enqueue(Pending pending)
    {
        long offset = _blocks.OffsetOf(pending.Address);
        bool isNew = _seen.Add(offset);
        if (isNew && Budget.TryTake(BytesPerSeenEntry))
            _nextLevel.Add((ulong)offset, pending);
        return (ulong)offset;
    }

    private void TryRead(ulong id, Pending pending)
    {
        try
        {
            FileEntry entry = _blocks.ReadEntry(pending.Address);
            if (pending.Role == Role.File)
                ReadFile(id, entry, pending);
            else if (pending.Role == Role.StreamFolder)
                ReadFolder(pending.Owner, _blocks.Open(entry), pending);
            else if (entry.Size > 0)
                ReadStream(id, entry, pending);
        }
        catch (ArchiveException problem)
        {
            Report(problem, pending);
        }
    }

    private void Report(ArchiveException problem, Pending pending)
    {
        Budget.ChargeParsing(WorkPerProblem);
        Budget.Report(Damage.Prefixed($"UDF cannot give all of {Index.Names.Text(pending.Name)}.", problem.Problem));
    }

    private void AddRuns(ulong stream, FileEntry entry) =>
        _blocks.ReadRuns(entry, run => Index.Streams.Add(stream, run));

    private void ReadFile(ulong id, FileEntry entry, Pending pending)
    {
        Index.Inodes.Add(id, entry.ToInode(id));
        if (entry.HasForeignAttributes)
        {
            long offset = _blocks.OffsetOf(entry.Address) + entry.Attributes.Offset;
            var area = new Fork(Fork.Volume, offset, entry.Attributes.Length);
            Index.Forks.Add(id, new(area, Index.Names.Add("attributes"u8)));
        }

        if (entry.Type == FileEntry.FolderType)
            ReadFolder(id, _blocks.Open(entry), pending);
        else if (entry.Type == FileEntry.SymlinkType)
            ReadSymlink(id, entry);
        else
            AddRuns(id, entry);
        if (entry.StreamFolder is { } streams)
            Enqueue(new(streams, Role.StreamFolder, id, pending.Name));
    }

    private void ReadStream(ulong id, FileEntry entry, Pending pending)
    {
        Index.Forks.Add(pending.Owner, new(new(id, 0, entry.Size), pending.Name));
        AddRuns(id, entry);
    }

    private void ReadSymlink(ulong id, FileEntry entry)
    {
        if (entry.Size > UdfIndex.LongestSymlink)
            throw Damage.Corrupt($"It is a symlink of {entry.Size} bytes.");
        Span<byte> components = stackalloc byte[(int)entry.Size];
        Budget.ChargeParsing(components.Length);
        _blocks.Open(entry).ReadExactly(0, components, "a symlink's target");
        Index.AddSymlink(id, components);
    }

    /// <summary>
    /// Identifiers run over from block to block, so the window always holds the longest that there can be.
    /// </summary>
    private void ReadFolder(ulong owner, ExtentSource data, Pending folder)
    {
        using var buffer = new PooledBuffer<byte>(2 * LongestIdentifier);
        for (long position = 0; !Budget.IsSpent;)
        {
            Budget.Context.CancellationToken.ThrowIfCancellationRequested();
            Span<byte> window = buffer.Array.AsSpan(0, 2 * LongestIdentifier);
            int read = data.Fill(position, window, out ArchiveException? damage);
            Budget.ChargeParsing(read);
            bool isLast = read < window.Length;
            int at = 0;
            while (at < (isLast ? read : LongestIdentifier))
                at += ReadIdentifier(owner, window[at..read], folder);
            if (damage is not null)
                Report(damage, folder);
            if (isLast)
                return;
            position += at;
        }
    }

    /// <returns>How far it is to the next identifier, which after damage is the next that is sound.</returns>
    private int ReadIdentifier(ulong owner, ReadOnlySpan<byte> bytes, Pending folder)
    {
        int length = LengthOf(bytes);
        if (length == 0)
        {
            Report(Damage.Corrupt("A name in it is not where it should be."), folder);
            do
                length += Alignment;
            while (length < bytes.Length && LengthOf(bytes[length..]) == 0);
            return length;
        }

        int padded = (length + Alignment - 1) / Alignment * Alignment;
        bytes = bytes[..Math.Min(padded, bytes.Length)];
        if (Tag.Verify(bytes) == TagKind.Invalid)
            Report(Tag.Explain(bytes, "A name in it"), folder);
        bool isStream = folder.Role == Role.StreamFolder;
        if ((bytes[TraitsAt] & (DeletedOrParentTraits | (isStream ? MetadataTrait : 0))) != 0)
            return padded;

        string name = UdfFields.Text(bytes[(length - bytes[NameLengthAt])..length]).Replace('/', ':');
        if (name == BadBlocksName && (bytes[TraitsAt] & HiddenTrait) != 0)
            return padded;
        int handle = Index.Names.Add(isStream ? $"stream {name}" : name);
        var pending = new Pending(bytes.AddressAt(EntryAt), isStream ? Role.Stream : Role.File, owner, handle);
        try
        {
            ulong target = Enqueue(pending);
            if (!isStream)
                Index.Links.Add(owner, new(target, handle));
        }
        catch (ArchiveException problem)
        {
            Report(problem, pending);
        }

        return padded;
    }

    /// <summary>A file entry that is still to be read.</summary>
    /// <param name="Address">Where it lies.</param>
    /// <param name="Role">What it describes.</param>
    /// <param name="Owner">For streams and their folder, the inode that they belong to.</param>
    /// <param name="Name">The handle of its name, or of a stream's label.</param>
    private readonly record struct Pending(Address Address, Role Role, ulong Owner, int Name);
}
