using System.Security.Cryptography;
using System.Text;
using Archives.Tests.Volumes;

namespace Archives.Tests.Apfs;

/// <summary>
/// Writes an APFS container: block 0, a ring of four checkpoints, then whatever each transaction adds. It has no space manager.
/// A block of a file that holds only zeros becomes a hole, and the data of later items lies first.
/// </summary>
internal sealed class ApfsBuilder
{
    public const int BlockSize = 4096;

    private const int CheckpointBlocks = 8;
    private const long Physical = 0x4000_0000;

    private readonly List<byte[]> _blocks = [.. Enumerable.Repeat(new byte[BlockSize], 1 + CheckpointBlocks)];
    private readonly List<Pair> _containerMap = [];
    private int _volumes;
    private long _transaction = 1;
    private long _nextObject = 2000;
    private long _nextStream = 1_000_000;

    /// <summary>A small number makes the trees deep.</summary>
    public int RecordsPerNode { get; init; } = int.MaxValue;

    public bool IsSealed { get; init; }

    public bool HasPlainNames { get; init; }

    public bool HasScatteredCheckpoints { get; init; }

    /// <summary>The block of the container's object map in the last checkpoint.</summary>
    public int ObjectMapBlock { get; private set; }

    /// <summary>Gives a block the checksum of its content, by the definition: the value that brings both sums to zero.</summary>
    public static void Stamp(Span<byte> block)
    {
        const ulong Modulus = uint.MaxValue;
        ulong first = 0, second = 0;
        for (int offset = 8; offset < BlockSize; offset += 4)
        {
            first = (first + BitConverter.ToUInt32(block[offset..])) % Modulus;
            second = (second + first) % Modulus;
        }

        ulong low = Modulus - ((first + second) % Modulus);
        BitConverter.TryWriteBytes(block, low | ((Modulus - ((first + low) % Modulus)) << 32));
    }

    /// <summary>Adds a volume to the current transaction.</summary>
    public ApfsBuilder Volume(string name, IEnumerable<Item> items, bool encrypted = false)
    {
        List<Pair> map = [], extents = [];
        List<Pair> records = Records(items, extents);
        Fields superblock = Fields.Little(BlockSize).Put(32, "APSB"u8).U32(36, _volumes).U64(56, (IsSealed ? 0x20 : 0) | (HasPlainNames ? 0 : 1)).U32(116, 2)
            .U64(264, encrypted ? 8 : 1).Put(704, Encoding.UTF8.GetBytes(name));
        (long root, byte[] rootHash) = Tree(0x0E, Sorted(IsSealed ? records : [.. records, .. extents]), map, IsSealed);
        superblock.U64(136, root);
        if (IsSealed)
        {
            IEnumerable<Pair> bare = Sorted(extents).Select(extent => new Pair(Fields.Little(16).Put(0, extent.Key).U8(7, 0), extent.Value[..16]));
            superblock.U64(1032, Tree(0x1F, bare, null, false).Root).U32(1040, Physical | 2).U64(1024, _nextObject);
            Store(Fields.Little(BlockSize).U32(32, 2).U32(40, 1).U32(44, 128).Put(128, rootHash), 0x1E, 0, _nextObject++, map);
        }

        Store(superblock.U64(128, ObjectMap(map)), 0x0D, 0, 1026 + _volumes++, _containerMap);
        return this;
    }

    /// <summary>Ends the transaction. The volumes of the next one replace those of this one.</summary>
    public ApfsBuilder Checkpoint()
    {
        ObjectMapBlock = (int)ObjectMap(_containerMap);
        long area = HasScatteredCheckpoints ? Tree(0x0A, [Range(0, 5), Range(4, 1)], null, false).Root : 1;
        Fields superblock = Fields.Little(BlockSize).U64(8, 1).U64(16, _transaction).U32(24, 0x8000_0001).Put(32, "NXSB"u8).U32(36, BlockSize).U64(40, _blocks.Count)
            .U64(64, 2).Put(72, "sample container"u8).U32(104, CheckpointBlocks | (HasScatteredCheckpoints ? 1L << 31 : 0)).U64(112, area).U64(160, ObjectMapBlock).U32(180, 100);
        for (int slot = 0; slot < _volumes; slot++)
            superblock.U64(184 + (8 * slot), 1026 + slot);

        // A checkpoint is its map of ephemeral objects, of which there are none here, and then its superblock.
        int mapBlock = CheckpointBlockOf(_transaction) - 1;
        int index = (mapBlock - 1 + (HasScatteredCheckpoints ? CheckpointBlocks / 2 : 0)) % CheckpointBlocks;
        Fields map =
            Fields.Little(BlockSize).U64(8, mapBlock).U64(16, _transaction).U32(24, Physical | 0x0C).U32(32, 1);
        superblock.U32(128, (index + 2) % CheckpointBlocks).U32(136, index).U32(140, 2);
        Stamp((byte[])map);
        Stamp((byte[])superblock);
        _blocks[mapBlock] = map;
        _blocks[mapBlock + 1] = superblock;

        // Block 0 is only brought up to date when the container is unmounted.
        if (_transaction++ == 1)
            _blocks[0] = superblock;
        _volumes = 0;
        return this;

        static Pair Range(int position, int block) => new(Fields.Little(8).U64(0, position), Fields.Little(16).U64(0, block).U64(8, 4));
    }

    public static int CheckpointBlockOf(long transaction) => 2 + (int)(2 * (transaction + 2) % CheckpointBlocks);

    /// <summary>Block 0 states the container's whole size, however old the rest of it is.</summary>
    public byte[] Build()
    {
        byte[] container = [.. Checkpoint()._blocks.SelectMany(block => block)];
        BitConverter.TryWriteBytes(container.AsSpan(40), (long)_blocks.Count);
        Stamp(container);
        return container;
    }

    public byte[] Build(params IEnumerable<Item> items) => Volume("Sample", items).Build();

    private static Fields Key(long id, long type, int length = 8) => Fields.Little(length).U64(0, id | (type << 60));

    private static byte[] Terminated(string name) => Encoding.UTF8.GetBytes(name + "\0");

    private static IEnumerable<Pair> Sorted(List<Pair> records) => records.OrderBy(record => ulong.RotateLeft(BitConverter.ToUInt64(record.Key), 4));

    private static Pair Inode(Numbered entry, long stream, byte[] content, int links)
    {
        const int NameField = 4, StreamField = 8, SparseField = 13, IsSparse = 0x200;
        long holes = content.Chunk(BlockSize).Count(IsHole) * BlockSize;
        long allocated = (content.Length + BlockSize - 1) / BlockSize * BlockSize;
        List<(int Type, byte[] Data)> fields = [(NameField, Terminated(entry.Name))];
        if (content.Length > 0)
            fields.Add((StreamField, Fields.Little(40).U64(0, content.Length).U64(8, allocated)));
        if (holes > 0)
            fields.Add((SparseField, Fields.Little(8).U64(0, holes)));

        byte[] data = [.. fields.SelectMany(field => field.Data.Concat(new byte[-field.Data.Length & 7]))];
        Fields value = Fields.Little(96 + (4 * fields.Count)).U64(0, entry.Parent).U64(8, stream)
            .U64(24, Item.Time * 1_000_000_000).U64(48, holes > 0 ? IsSparse : 0).U32(56, links)
            .U32(
                68, entry.Item.IsCompressed
                    ? 0x20
                    : 0).U16(80, entry.Item.Mode).U16(92, fields.Count).U16(94, data.Length);
        for (int index = 0; index < fields.Count; index++)
            value.U8(96 + (4 * index), fields[index].Type).U16(98 + (4 * index), fields[index].Data.Length);
        return new(Key(entry.Id, 3), value.Then(data));
    }

    private static bool IsHole(byte[] block) => !block.AsSpan().ContainsAnyExcept((byte)0);

    private List<Pair> Records(IEnumerable<Item> items, List<Pair> extents)
    {
        Dictionary<string, Numbered> all = Numbered.All(items);
        ILookup<string, Numbered> links = all.Values.ToLookup(entry => entry.Item.SameAs ?? entry.Item.Path);
        ILookup<string, Numbered> clonesOf = all.Values.ToLookup(entry => entry.Item.CloneOf);
        List<Pair> records = [];
        foreach (Numbered entry in (Numbered[])[new(Item.Folder(""), 2, 1, "root"), new(Item.Folder(""), 3, 1, "private-dir"), .. all.Values.Reverse()])
        {
            Item item = entry.Item;
            Numbered target = item.SameAs is null ? entry : all[item.SameAs];
            records.Insert(0, Name(item.IsUnlinked ? 3 : entry.Parent, entry.Name, target));
            if (item.SameAs is not null)
                continue;

            bool isSymlink = item.Mode == Item.SymlinkMode;
            Numbered owner = item.CloneOf is null ? entry : all[item.CloneOf];
            byte[] data = isSymlink ? [] : owner.Item.Data ?? [];
            records.Add(Inode(entry, owner.Id, data, entry.IsFolder ? 0 : links[item.Path].Count()));
            if (item.CloneOf is null && data.Length > 0)
            {
                int clones = clonesOf[item.Path].Count();
                records.Add(new(Key(entry.Id, 6), Fields.Little(4).U32(0, 1 + clones)));
                Allocate(entry.Id, data, extents, item.LiesOutside);
            }

            foreach ((string name, byte[] value) in (isSymlink ? item.With("com.apple.fs.symlink", [.. item.Data, 0]) : item).Attributes)
                records.Add(Attribute(entry.Id, name, value, extents));
        }

        return records;
    }

    private Pair Name(long folder, string name, Numbered target)
    {
        byte[] bytes = Terminated(name);
        Fields key = HasPlainNames ? Key(folder, 9, 10).U16(8, bytes.Length) : Key(folder, 9, 12).U32(8, (0x2AAAAAL << 10) | (uint)bytes.Length);
        return new(key.Then(bytes), Fields.Little(18).U64(0, target.Id).U16(16, target.Item.Mode >> 12));
    }

    private Pair Attribute(long id, string name, byte[] value, List<Pair> extents)
    {
        byte[] key = Key(id, 4, 10).U16(8, Terminated(name).Length).Then(Terminated(name));
        if (value.Length <= 3000 && name != Item.ResourceFork)
            return new(key, Fields.Little(4).U16(0, 2).U16(2, value.Length).Then(value));
        Allocate(_nextStream, value, extents, outside: false);
        return new(key, Fields.Little(52).U16(0, 1).U16(2, 48).U64(4, _nextStream++).U64(12, value.Length).U64(20, (value.Length + BlockSize - 1) / BlockSize * BlockSize));
    }

    /// <summary>Stores data with an extent for each block.</summary>
    private void Allocate(long stream, byte[] data, List<Pair> extents, bool outside)
    {
        foreach ((int index, byte[] block) in data.Chunk(BlockSize).Index())
        {
            bool isHole = IsHole(block);
            long number = isHole ? 0 : outside && (index + 1) * BlockSize >= data.Length ? 1L << 40 : _blocks.Count;
            extents.Add(new(Key(stream, 8, 16).U64(8, index * BlockSize), Fields.Little(24).U64(0, BlockSize).U64(8, number)));
            if (!isHole)
                _blocks.Add(Fields.Little(BlockSize).Put(0, block));
        }
    }

    private long ObjectMap(List<Pair> map)
    {
        long tree = Tree(0x0B, map.OrderBy(entry => BitConverter.ToUInt64(entry.Key)), null, false).Root;
        return Store(Fields.Little(BlockSize).U32(40, Physical | 2).U64(48, tree), 0x0B, 0, 0, null);
    }

    /// <summary>Stores an object: a virtual one in <paramref name="map"/>, or without one a physical one. Type 0 has no header.</summary>
    /// <returns>Its identifier.</returns>
    private long Store(Fields block, long type, long subtype, long id, List<Pair> map)
    {
        id = map is null ? _blocks.Count : id;
        map?.Add(new(Fields.Little(16).U64(0, id).U64(8, _transaction), Fields.Little(16).U32(0, type == 0 ? 8 : 0).U32(4, BlockSize).U64(8, _blocks.Count)));
        if (type != 0)
            Stamp((byte[])block.U64(8, id).U64(16, _transaction).U32(24, type | (map is null ? Physical : 0)).U32(28, subtype));
        _blocks.Add(block);
        return id;
    }

    /// <summary>Writes the leaves first and the root last. Physical trees have keys and values of a fixed size.</summary>
    private (long Root, byte[] Hash) Tree(long subtype, IEnumerable<Pair> records, List<Pair> map, bool hashed)
    {
        long root = _nextObject++;
        for (int level = 0, keyCount = records.Count(), nodeCount = 0; ; level++)
        {
            List<List<Pair>> nodes = Pair.Pack(records, BlockSize - 96, 8, RecordsPerNode);
            List<Pair> children = [];
            nodeCount += nodes.Count;
            foreach (List<Pair> content in nodes)
            {
                bool isRoot = nodes.Count == 1;
                Fields node = Node(content, level, isRoot, map is null, hashed);
                if (isRoot)
                    node.U64(BlockSize - 16, keyCount).U64(BlockSize - 8, nodeCount);
                long id = Store(node, hashed ? 0 : isRoot ? 2 : 3, subtype, isRoot ? root : _nextObject++, map);
                byte[] hash = hashed ? SHA256.HashData((byte[])node) : [];
                if (isRoot)
                    return (id, hash);
                children.Add(new(content[0].Key, Fields.Little(8).U64(0, hashed ? id - root : id).Then(hash)));
            }

            records = children;
        }
    }

    private static Fields Node(List<Pair> records, int level, bool isRoot, bool isFixed, bool hashed)
    {
        int entry = isFixed ? 4 : 8, keys = 56 + (records.Count * entry), values = BlockSize - (isRoot ? 40 : 0);
        Fields node = Fields.Little(BlockSize).U16(32, (isRoot ? 1 : 0) | (level == 0 ? 2 : 0) | (isFixed ? 4 : 0) | (hashed ? 0x18 : 0)).U16(34, level)
            .U32(36, records.Count).U16(42, keys - 56).U16(48, 0xFFFF).U16(52, 0xFFFF);
        int key = 0, value = 0;
        foreach ((int index, Pair record) in records.Index())
        {
            int at = 56 + (index * entry);
            value += record.Value.Length;
            node.Put(keys + key, record.Key).Put(values - value, record.Value).U16(at, key);
            _ = isFixed ? node.U16(at + 2, value) : node.U16(at + 2, record.Key.Length).U16(at + 4, value).U16(at + 6, record.Value.Length);
            key += record.Key.Length;
        }

        node.U16(44, key).U16(46, values - value - keys - key);
        int fixedSize = isFixed ? 16 : 0;
        return isRoot ? node.U32(values, isFixed ? 0x10 : hashed ? 0x1C2 : 0x42).U32(values + 4, BlockSize).U32(values + 8, fixedSize).U32(values + 12, fixedSize) : node;
    }
}
