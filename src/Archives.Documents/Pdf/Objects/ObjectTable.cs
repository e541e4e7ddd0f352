using Archives.Documents.Reading;

namespace Archives.Documents.Pdf;

/// <summary>Every version of every object of a file. It loads their values, and opens their streams.</summary>
internal sealed class ObjectTable
{
    private const int MostFilters = 8;
    private const int LongestChain = 8;
    private const int WorkPerLookUp = 16;
    private const int WorkPerFilter = 4 << 10;

    private readonly PeekStream _source;
    private readonly Parser _fileParser;
    private readonly Dictionary<int, PdfObject> _newest = [];
    private readonly Dictionary<PdfObject, object?> _loaded = [];
    private ByteSource? _lastHolder;
    private Parser? _holderParser;

    public ObjectTable(PeekStream source, Budget budget)
    {
        _source = source;
        Budget = budget;
        _fileParser = NewParser(new ByteSourceStream(source.AsByteSource()));
    }

    public Budget Budget { get; }

    public List<PdfObject> All { get; } = [];

    public PdfObject? Catalog { get; private set; }

    /// <summary>Null in a file that is not encrypted.</summary>
    public Security? Security { get; set; }

    public Parser NewParser(Stream stream) => new(new Lexer(stream, Budget), Resolve, Budget);

    /// <param name="added">An object.</param>
    /// <param name="value">Its value, which is not kept.</param>
    public void Add(PdfObject added, object? value)
    {
        Budget.Keep(PdfObject.Size);
        All.Add(added);
        object? type = (value as PdfDictionary)?.Entries.GetValueOrDefault("Type");
        added.IsPage = type is "Page";
        if (type is "Catalog" && added.Offset >= (Catalog?.Offset ?? 0))
            Catalog = added;

        if (_newest.TryGetValue(added.Number, out PdfObject? known) && known.Offset > added.Offset)
        {
            added.Older = known.Older;
            known.Older = added;
        }
        else
        {
            added.Older = known;
            _newest[added.Number] = added;
        }
    }

    public object? Resolve(object? value)
    {
        Budget.Charge(WorkPerLookUp);
        for (int steps = 0; value is Reference reference; steps++)
        {
            PdfObject? found = steps < LongestChain ? _newest.GetValueOrDefault(reference.Number) : null;
            value = found is null ? null : Load(found);
        }

        return value;
    }

    public object? Load(PdfObject wanted)
    {
        if (_loaded.TryGetValue(wanted, out object? value))
            return value;

        Parser parser = wanted.Holder is null ? _fileParser : ParserOf(wanted.Holder);
        Filter? cipher = wanted is { Holder: null, HasStrings: true } ? Security?.ForStrings(wanted) : null;
        parser.Decrypt = cipher is null ? null : bytes => Decrypt(bytes, cipher);
        parser.Lexer.Cursor.Position = wanted.ValueOffset;
        value = parser.ReadObject();
        Budget.UseScratch(parser.Size + PdfObject.Size);
        (value as PdfDictionary)?.Owner = wanted;
        return _loaded[wanted] = value;
    }

    public void ForgetValues() => _loaded.Clear();

    /// <summary>The steps that decode a stream.</summary>
    public Filter[] FiltersOf(PdfDictionary stream, bool isAttachment = false)
    {
        object?[] names = [.. PdfArray.OneOrMany(stream["Filter"])];
        object?[] parameters = [.. PdfArray.OneOrMany(stream["DecodeParms"] ?? stream["DP"])];
        if (names.Length > MostFilters)
            throw Damage.Unsupported($"A stream with more than {MostFilters} filters");
        List<Filter> filters = Security?.ForStream(stream, isAttachment) is { } cipher ? [cipher] : [];
        foreach ((int index, object? name) in names.Index())
            filters.AddRange(Filters.Named(name as string, parameters.ElementAtOrDefault(index) as PdfDictionary));
        Budget.Charge(WorkPerFilter * (filters.Count + 1));
        return [.. filters];
    }

    public static EntryHandle HandleOf(Extent data, Filter[] filters) => new RangeHandle(
        data,
        (stored, context) => filters.Aggregate(
            stored, (encoded, filter) => ChunkStream.Decode(encoded, input => filter(input, context), context)));

    /// <summary>The content of a dictionary whose owner is a stream.</summary>
    public Stream Open(PdfDictionary stream) =>
        HandleOf(stream.Owner!.Data!.Value, FiltersOf(stream)).Open(_source, Budget.Context);

    private Parser ParserOf(ByteSource holder)
    {
        if (holder != _lastHolder)
            _holderParser = NewParser(new ByteSourceStream(holder));
        _lastHolder = holder;
        return _holderParser!;
    }

    private byte[] Decrypt(byte[] bytes, Filter cipher)
    {
        Budget.Charge(WorkPerFilter);
        using var input = new PeekStream(new MemoryStream(bytes));
        List<byte> plain = new(bytes.Length);
        foreach (ReadOnlyMemory<byte> chunk in cipher(input, Budget.Context))
            plain.AddRange(chunk.Span);
        return [.. plain];
    }
}
