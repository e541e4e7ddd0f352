namespace Archives.Formats.Containers.Git;

/// <summary>
/// Delivers each object that is stored whole, and then its deltas, depth first. Blobs come last, when the trees have
/// given them their paths.
/// </summary>
internal sealed class PackReader : ContainerReader
{
    private const int WorkPerSalvage = 8 << 10;

    private static readonly ObjectType[] Order = [ObjectType.Commit, ObjectType.Tag, ObjectType.Tree, ObjectType.Blob];

    private readonly PeekStream _source;
    private readonly FormatContext _context;
    private readonly PackIndex _index;
    private readonly ObjectData _data;
    private readonly ObjectBuilder _builder;
    private readonly PackScanner _scanner;
    private readonly IEnumerator<Item> _items;

    // The code of the first problem that has cost an object, and so perhaps the base of others.
    private ProblemCode? _firstLoss;

    /// <param name="source">A pack or a bundle.</param>
    /// <param name="context">The context.</param>
    /// <param name="start">Where the pack starts. What lies before it is the header of a bundle.</param>
    public PackReader(PeekStream source, FormatContext context, long start)
    {
        _source = source;
        _context = context;
        _index = new PackIndex(context);
        _data = new ObjectData(source, context);
        _builder = new ObjectBuilder(_index, _data, context);
        _scanner = new PackScanner(source, context, start, _index, _data);

        // With its first line, a long header would be taken for a bundle again.
        var lines = new Extent(GitBundleFormat.FirstLineLength, start - GitBundleFormat.FirstLineLength);
        IEnumerable<Item> header = start == 0 ? [] : [Raw("[header]", lines)];
        _items = header.Concat(Scan()).Concat(Objects()).Concat(DeltasWithoutBases()).GetEnumerator();
    }

    public override EntryInfo? Next()
    {
        bool hasEnded = true;
        try
        {
            hasEnded = !_items.MoveNext();
        }
        finally
        {
            if (hasEnded)
                _source.Position = _scanner.End;
        }

        if (hasEnded && _scanner.Failure is { } failure)
            throw failure;
        return hasEnded ? null : _items.Current.Info;
    }

    public override Stream Open() => _items.Current.Open();

    public override EntryHandle? GetHandle() => _items.Current.Handle;

    protected override void Dispose(bool disposing)
    {
        _items.Dispose();
        _builder.Dispose();
        _data.Dispose();
        base.Dispose(disposing);
    }

    private IEnumerable<Item> Scan()
    {
        while (_scanner.NextLoss() is { } loss)
        {
            if (loss.Object.Size > 0)
            {
                // This ends quietly at the damage, which has been reported.
                using Stream data = _data.Open(loss.Object);
                yield return loss.Object.IsDelta
                    ? Insertions(loss.Object)
                    : new(new($"[damaged] at {loss.Object.Offset}", EntryKind.Extra), () => new PeekStream(data));
            }

            if (loss.Skipped.Length > 0)
                yield return Raw($"[unread] at {loss.Skipped.Offset}", loss.Skipped);
        }

        _firstLoss = _scanner.HasSkipped ? ProblemCode.Corrupt : _scanner.Failure?.Problem.Code;
    }

    private IEnumerable<Item> Objects()
    {
        using var hash = new ObjectHash(_scanner.IdSize, _context.CancellationToken);
        var paths = new BlobPaths(_context, _scanner.IdSize);
        _index.LinkOffsetDeltas();
        foreach (ObjectType type in Order)
        {
            for (int root = 0; root < _index.Count; root++)
            {
                if (_index[root].Type != type)
                    continue;
                for (int number = root; number != PackIndex.None; number = After(number))
                    yield return Visit(number, type, hash, paths);
            }
        }
    }

    /// <summary>The next delta against an object, or else against the nearest ancestor that has one left.</summary>
    private int After(int number)
    {
        while (number != PackIndex.None && _index[number].FirstDelta == PackIndex.None)
        {
            _builder.Release(number);
            number = _index[number].Base;
        }

        return number == PackIndex.None ? number : _index.TakeDelta(number);
    }

    private Item Visit(int number, ObjectType type, ObjectHash hash, BlobPaths paths)
    {
        ref PackedObject packed = ref _index[number];
        packed.IsVisited = true;
        ObjectContent content;
        byte[] id;
        try
        {
            content = _builder.Build(number);
            id = hash.IdOf(type, content);
        }
        catch (ArchiveException problem) when (packed.IsDelta)
        {
            packed.FirstDelta = PackIndex.None;
            _firstLoss ??= problem.Problem.Code;
            return Salvage(packed, problem);
        }

        _index.LinkReferenceDeltas(number, ObjectKey.Of(id));
        if (type == ObjectType.Tree && content.Bytes is { } entries)
            paths.AddTree(ObjectKey.Of(id), entries);
        bool isBlob = type == ObjectType.Blob;
        string name = isBlob ? paths.NameOf(id) : $"[{ObjectHash.NameOf(type)}] {Convert.ToHexStringLower(id)}";
        var info = new EntryInfo(name, isBlob ? EntryKind.File : EntryKind.Extra)
        {
            Size = content.Size,
            StoredSize = packed.StoredSize > 0 ? packed.StoredSize : null,
            Method = packed.IsDelta ? $"{MethodNames.Deflate}+git-delta" : MethodNames.Deflate,
            Offset = packed.Offset,
        };
        return new Item(info, content.Open, ObjectData.HandleOf(packed));
    }

    private IEnumerable<Item> DeltasWithoutBases()
    {
        for (int number = 0; number < _index.Count; number++)
        {
            if (!_index[number].IsVisited)
                yield return Salvage(_index[number], MissingBase(_index[number]));
        }
    }

    private ArchiveException MissingBase(PackedObject delta)
    {
        const string Consequence = "Only the bytes that the delta inserts are delivered.";
        if (delta.Type == ObjectType.OffsetDelta && delta.Base == PackIndex.None)
            return Damage.Corrupt($"No whole object starts where the base should. {Consequence}", delta.Offset);

        string cause;
        if (delta.Type == ObjectType.OffsetDelta)
        {
            cause = $"The base, at {_index[delta.Base].Offset}, is a delta that could not be applied.";
        }
        else
        {
            byte[] id = new byte[_scanner.IdSize];
            _source.ReadAt(delta.DataOffset - id.Length, id);
            string reason = _firstLoss is null ? "in the pack, which is thin" : "among the objects that could be read";
            cause = $"The base, {Convert.ToHexStringLower(id)}, is not {reason}.";
        }

        return new(_firstLoss ?? ProblemCode.Unsupported, $"{cause} {Consequence}", delta.Offset);
    }

    private Item Salvage(PackedObject delta, ArchiveException problem)
    {
        _context.Charge(WorkPerSalvage + delta.Size, "Reading deltas that cannot be applied");
        Item insertions = Insertions(delta);
        _context.Report(problem, insertions.Info.Name);
        return insertions;
    }

    private Item Insertions(PackedObject delta) => new(
        new EntryInfo($"[delta] at {delta.Offset}", EntryKind.Extra),
        () => new DeltaStream(_data.Open(delta), basis: null));

    private Item Raw(string name, Extent range)
    {
        var handle = new ExtentHandle(range);
        var info = new EntryInfo(name, EntryKind.Extra) { Size = range.Length };
        return new Item(info, () => handle.Open(_source, _context), handle);
    }

    private readonly record struct Item(EntryInfo Info, Func<Stream> Open, EntryHandle? Handle = null);
}
