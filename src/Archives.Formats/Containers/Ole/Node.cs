using System.Text;

namespace Archives.Formats.Containers.Ole;

internal enum NodeKind : byte
{
    Storage = 1,
    Stream = 2,
    Root = 5,
}

/// <summary>A directory entry ([MS-CFB] 2.6): a storage, which is a folder, or a stream.</summary>
internal sealed class Node
{
    public const int EntrySize = 128;
    public const int ClassAt = 80;

    private const int NameSize = 64;
    private const int KindAt = 66;
    private const int LeftAt = 68;
    private const int RightAt = 72;
    private const int ChildAt = 76;
    private const int CreatedAt = 100;
    private const int ModifiedAt = 108;
    private const int FirstSectorAt = 116;
    private const int SizeAt = 120;

    private Dictionary<string, Node>? _children;

    /// <param name="entry">The entry.</param>
    /// <param name="hasLongSize">False in version 3, where old writers leave any bits in the size's high half.</param>
    public Node(ReadOnlySpan<byte> entry, bool hasLongSize)
    {
        Name = Encoding.Unicode.GetString(entry[..NameSize]).Split('\0', 2)[0];
        Kind = (NodeKind)entry[KindAt];
        Left = entry.U32(LeftAt);
        Right = entry.U32(RightAt);
        Child = entry.U32(ChildAt);
        Class = new Guid(entry.Slice(ClassAt, 16));
        Created = Times.FromFileTime(entry.Size64(CreatedAt));
        Modified = Times.FromFileTime(entry.Size64(ModifiedAt));
        FirstSector = entry.U32(FirstSectorAt);
        Size = hasLongSize ? entry.Size64(SizeAt) : entry.U32(SizeAt);
    }

    public string Name { get; }

    public NodeKind Kind { get; }

    public uint Left { get; }

    public uint Right { get; }

    public uint Child { get; }

    /// <summary>Which program a storage belongs to.</summary>
    public Guid Class { get; }

    public DateTimeOffset? Created { get; }

    public DateTimeOffset? Modified { get; }

    public uint FirstSector { get; }

    public long Size { get; }

    public Chain Chain { get; set; } = Chain.Empty;

    /// <summary>Null for the root, and for an entry that the tree does not lead to.</summary>
    public Node? Parent { get; private set; }

    /// <summary>How many storages are around it.</summary>
    public int Depth { get; private set; }

    public static bool IsInUse(ReadOnlySpan<byte> entry) =>
        (NodeKind)entry[KindAt] is NodeKind.Storage or NodeKind.Stream or NodeKind.Root;

    /// <summary>
    /// Writes as numbers the characters that a file's name cannot have, as 7-Zip does in <c>[5]SummaryInformation</c>.
    /// </summary>
    public static string Printable(string name) => name.AsSpan().ContainsAnyInRange('\0', '\x1F') || name.Contains('/')
        ? string.Concat(name.Select(letter => letter is < ' ' or '/' ? $"[{(int)letter}]" : $"{letter}"))
        : name;

    /// <summary>The storages around it and its name, each as <paramref name="spell"/> gives it.</summary>
    public string Path(Func<string, string> spell)
    {
        Stack<string> names = new([spell(Name)]);
        for (Node? storage = Parent; storage?.Parent is not null; storage = storage.Parent)
            names.Push(spell(storage.Name));
        return string.Join('/', names);
    }

    /// <summary>The entry for a stream that is delivered as it is.</summary>
    public EntryInfo Describe(string name, EntryKind kind) => new(name, kind)
    {
        Size = Size,
        StoredSize = Size,
        Method = MethodNames.Stored,
        Offset = Chain.Runs is [var first, ..] ? first.Offset : null,
    };

    public void Add(Node child)
    {
        child.Parent = this;
        child.Depth = Depth + 1;
        _children ??= new(StringComparer.OrdinalIgnoreCase);
        _children.TryAdd(child.Name, child);
    }

    /// <summary>The stream of this name in a storage.</summary>
    public Node? Find(string name) =>
        _children?.GetValueOrDefault(name) is { Kind: NodeKind.Stream } stream ? stream : null;
}
