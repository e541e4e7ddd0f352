namespace Archives.Formats.Containers.Git;

/// <summary>
/// Notes for each object the first tree that lists it, and under which name. Going up from tree to tree then gives a
/// path that the object has had, without a walk through the commits.
/// </summary>
internal sealed class BlobPaths(FormatContext context, int idSize)
{
    private const int LongestName = 255;
    private const int MostFolders = 128;
    private const int BytesPerPlace = 80;
    private const int BytesPerName = 64;
    private const int TreeBytesPerWork = 2;
    private const int WorkPerFolder = 64;
    private const string Purpose = "Finding the paths of blobs";

    private readonly MemoryLease _lease = context.LeaseMemory();
    private readonly Dictionary<ObjectKey, (ObjectKey Tree, string Name)> _places = [];
    private readonly HashSet<string> _names = [];
    private readonly List<string> _path = [];

    // The start of the tree before. Most trees are another revision of it, and comparing costs less than a lookup.
    private readonly byte[] _last = new byte[16 << 10];
    private int _lastLength;
    private bool _isFull;

    /// <summary>Each of a tree's entries is a mode, a space, a name, a zero and an id.</summary>
    public void AddTree(ObjectKey tree, ReadOnlySpan<byte> entries)
    {
        context.Charge(entries.Length / TreeBytesPerWork, Purpose);
        ReadOnlySpan<byte> rest = entries;
        while (!_isFull && rest.IndexOf((byte)0) is > 0 and int end && end + idSize < rest.Length)
        {
            ReadOnlySpan<byte> id = rest.Slice(end + 1, idSize);
            int idAt = entries.Length - rest.Length + end + 1;
            bool isUnchanged = idAt < _lastLength && _last.AsSpan(idAt.._lastLength).StartsWith(id);
            if (!isUnchanged && !_places.ContainsKey(ObjectKey.Of(id)))
                Add(ObjectKey.Of(id), tree, rest[(rest[..end].IndexOf((byte)' ') + 1)..end]);
            rest = rest[(end + 1 + idSize)..];
        }

        _lastLength = Math.Min(entries.Length, _last.Length);
        entries[.._lastLength].CopyTo(_last);
    }

    /// <summary>The id, followed by the path if there is one. Of an absurd path only the end is kept.</summary>
    public string NameOf(ReadOnlySpan<byte> id)
    {
        _path.Clear();
        ObjectKey key = ObjectKey.Of(id);
        while (_path.Count <= MostFolders && _places.TryGetValue(key, out (ObjectKey Tree, string Name) place))
        {
            _path.Add(place.Name);
            key = place.Tree;
        }

        context.Charge(_path.Count * WorkPerFolder, Purpose);
        _path.Add(Convert.ToHexStringLower(id));
        _path.Reverse();
        return string.Join('/', _path);
    }

    private void Add(ObjectKey key, ObjectKey tree, ReadOnlySpan<byte> rawName)
    {
        string name = context.DecodeName(rawName[Math.Max(0, rawName.Length - LongestName)..]);
        bool isKnown = _names.TryGetValue(name, out string? known);
        int bytes = BytesPerPlace + (isKnown ? 0 : BytesPerName + (sizeof(char) * name.Length));

        // Content matters more than names, so half of the buffer is left for it.
        _isFull = _lease.Size > _lease.MaxSize / 2 || !_lease.TryGrow(bytes);
        if (_isFull)
        {
            const string Message = "Some blobs are named by their ids alone, since the buffer has no room for their "
                + "paths. Raise MaxBuffer (--max-buffer).";
            context.Warn(new ArchiveException(ProblemCode.LimitExceeded, Message));
            return;
        }

        if (!isKnown)
            _names.Add(name);
        _places.Add(key, (tree, known ?? name));
    }
}
