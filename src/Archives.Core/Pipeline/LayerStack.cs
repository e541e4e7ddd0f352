namespace Archives.Pipeline;

/// <summary>
/// Some content with its compressions stacked until none matches, and the container that lies under them.
/// </summary>
internal sealed class LayerStack : IDisposable
{
    private readonly List<Content> _decoded = [];

    private LayerStack(Content source) => (Innermost, InnerInfo) = (source, new EntryInfo(source.Path.Name));

    /// <summary>The layers from the outside in, joined by <c>+</c>.</summary>
    public string Format { get; private set; } = "";

    /// <summary>The output of each compression, from the outside in.</summary>
    public IReadOnlyList<Content> Decoded => _decoded;

    public Content Innermost { get; private set; }

    /// <summary>The name and times of <see cref="Innermost"/>, should it be delivered as a file.</summary>
    public EntryInfo InnerInfo { get; private set; }

    public IContainerFormat? Container { get; private set; }

    /// <summary>Why <see cref="Innermost"/> stays closed although it has a format.</summary>
    public Problem? Refusal => Innermost.Refusal;

    /// <summary>Returns null if the content has no format.</summary>
    public static LayerStack? Build(Identifier identifier, Content source)
    {
        if (identifier.Identify(source, source.Path.Name).Format is null)
            return null;

        var stack = new LayerStack(source);
        try
        {
            while (stack.TryAdd(identifier.Identify(stack.Innermost, stack.InnerInfo.Name)))
                source.Scope.ThrowIfInterrupted();
            Log.Identified(source.Scope.Logger, source.Path, stack.Format);
            return stack;
        }
        catch
        {
            stack.Dispose();
            throw;
        }
    }

    /// <summary>Gives up on opening <see cref="Innermost"/>, which becomes a plain file.</summary>
    public void Refuse(Problem problem)
    {
        Innermost.Refusal = problem;
        Innermost.Match = Match.None;
        Innermost.Bytes.KeepBehind = 0;
    }

    public void Dispose()
    {
        for (int index = _decoded.Count - 1; index >= 0; index--)
            Close(_decoded[index]);
    }

    private static void Close(Content decoded)
    {
        decoded.Dispose();
        decoded.Layer!.Dispose();
    }

    private static string WithoutSuffix(string name, ICompressionFormat format)
    {
        name = name[(name.LastIndexOfAny(['/', Path.DirectorySeparatorChar]) + 1)..];
        foreach (string suffix in format.Suffixes)
        {
            if (name.Length > suffix.Length && name.EndsWith(suffix, StringComparison.OrdinalIgnoreCase))
                return name[..^suffix.Length];
        }

        return name;
    }

    private bool TryAdd(Match match)
    {
        if ((match.IsOverruled ? match.Unconfirmed!.Format : match.Format) is not { } format)
            return false;

        int limit = Innermost.Scope.Options.MaxCompressions;
        if (format is ICompressionFormat && _decoded.Count >= limit)
        {
            Format = _decoded.Count == 0 ? format.Name : Format;
            Refuse(new Problem(ProblemCode.LimitExceeded, $"More than {limit} compressions are stacked. Raise MaxCompressions (--max-compressions).", Innermost.Path, format.Name));
            return false;
        }

        Format += _decoded.Count == 0 ? format.Name : "+" + format.Name;
        if (match.IsOverruled)
            Refuse(Access.OutOfReach(Innermost, format));
        else if (format is ICompressionFormat compression)
            return TryDecode(compression);
        else
            Container = (IContainerFormat)format;
        return false;
    }

    private bool TryDecode(ICompressionFormat format)
    {
        Content source = Innermost;
        var layer = new Layer(format, source, _decoded.Count == 0 ? null : source.Layer);
        Content decoded = Content.Open(layer, source.Path, static layer => ((ICompressionFormat)layer.Format).Open(layer.Source.Bytes, layer.Context));
        _decoded.Add(decoded);

        // Only over an input that seeks: a worker stalled on a pipe could not be stopped.
        bool readsFile = layer.IsOutermostCompression && source.Feed.CanSeek;
        if (readsFile && source.Scope.Options.Threads > 1 && !decoded.Feed.CanSeek)
            decoded.Feed.DecodeAhead();

        if (decoded.Bytes.Peek(1).IsEmpty && decoded.Fault is { } fault && source.Bytes.TryRestart())
        {
            // It only looked like this format, or is damaged from the start: the raw bytes are all there is to deliver.
            _decoded.Remove(decoded);
            Close(decoded);
            source.Bytes.TryRestart();
            Refuse(fault);
            return false;
        }

        EntryInfo? stored = layer.Context.StoredInfo;
        string name =
            stored is { Name.Length: > 0 } ? EntryNames.Shorten(stored.Name) : WithoutSuffix(InnerInfo.Name, format);
        (Innermost, InnerInfo) =
            (decoded, (stored ?? InnerInfo with { RawName = default }) with { Name = name, Kind = EntryKind.File });
        return true;
    }
}
