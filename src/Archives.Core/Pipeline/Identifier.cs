namespace Archives.Pipeline;

/// <summary>What the probes made of some content.</summary>
/// <param name="Format">The surest match.</param>
/// <param name="Confidence">How sure it is.</param>
internal sealed record Match(IFormat? Format, Confidence Confidence)
{
    public static readonly Match None = new(null, Confidence.None);

    /// <summary>A format that only the end of the content could confirm.</summary>
    public Match? Unconfirmed { get; init; }

    /// <summary>The surest format that takes the content for a carrier. That never makes it an archive.</summary>
    public Match? Carrier { get; init; }

    /// <summary>Whether a mark further in may yet show the content to be a carrier.</summary>
    public bool MayBeCarrier { get; init; }

    /// <summary>Whether the unconfirmed format outranks the match, which is then not opened.</summary>
    public bool IsOverruled => Format is not null && Unconfirmed?.Confidence > Confidence;
}

/// <summary>Runs the probes. It peeks and never consumes.</summary>
internal sealed class Identifier(IFormat[] formats)
{
    public const int HeadSize = 64 << 10;
    private const int WindowSize = 1 << 20;

    // An archive behind more than this is still read from a pipe, but as a find in a carrier.
    private const int LongestHeader = 256 << 10;

    // Room for a trailer with a 16-bit comment length, and for what comes before it.
    public const int TailSize = 68 << 10;

    // Filled as needed. Threads that race write equal lists.
    private readonly Prober[]?[] _byFirstByte = new Prober[256][];
    private readonly Prober[] _all = Array.ConvertAll(formats, format => new Prober(format, format.Probe));

    private delegate Confidence ProbeMethod(in Sample sample);

    /// <summary>Compiled on first use. Threads that race compile equal sets.</summary>
    public SignatureSet Signatures => field ??= new SignatureSet(formats);

    public ISplitFormat[] SplitFormats => field ??= [.. formats.OfType<ISplitFormat>()];

    /// <summary>A format's name counts as an extension too, as in <c>.zip</c> and <c>.tar</c>.</summary>
    private string[] Extensions => field ??=
    [
        .. formats.Where(format => !format.IsCarrier())
            .SelectMany(format => (format as ICompressionFormat)?.Suffixes ?? [$".{format.Name}"]),
    ];

    public Match Identify(Content content, string name)
    {
        if (content.Match is { } known)
            return known;

        // Like a name, a server's word is a reason to try a format that has no magic.
        if (content.Coding is { } coding)
            name = $"{name}.{coding}";
        Match match = Probe(content, name);
        if (!content.Bytes.CanSeek && NeedsEnd(content, match) && Access.TryGain(content, mayReplay: true))
            match = Probe(content, name);
        if (!content.Bytes.CanSeek && match is { Confidence: < Confidence.Verified, Format: not IContainerFormat })
            content.Bytes.KeepBehind = TailSize;
        content.Scope.ThrowIfInterrupted();
        return content.Match = match;
    }

    /// <summary>
    /// The backstop for long forward-only content: reads to its end, and returns a container that only its last bytes
    /// reveal.
    /// </summary>
    public IContainerFormat? IdentifyByEnd(Content content)
    {
        PeekStream bytes = content.Bytes;
        if (!content.IsEndUnprobed && (bytes.KeepBehind == 0 || bytes.CanSeek))
            return null;
        content.IsEndUnprobed = false;
        content.Drain();
        using var buffer = new PooledBuffer<byte>(bytes.CanSeek ? TailSize : 0);
        ReadOnlySpan<byte> tail = bytes.CanSeek ? ReadTail(bytes, buffer) : Last(bytes.Behind);
        Match match = Rank(new Sample([], tail, bytes.Position, content.Path.Name));
        return match.Confidence > content.Match!.Confidence ? match.Format as IContainerFormat : null;
    }

    public bool StartsWithFormat(PeekStream bytes) => FormatAtStart(bytes) is not null;

    /// <summary>The format that starts at the stream's position, going by the first bytes alone.</summary>
    public IFormat? FormatAtStart(PeekStream bytes)
    {
        ReadOnlySpan<byte> head = bytes.Peek(HeadSize);
        Match match = Rank(new Sample(head[..Math.Min(HeadSize, head.Length)], [], null, ""));
        return match.Confidence >= Confidence.Weak ? match.Format : null;
    }

    /// <summary>Whether a name ends like that of an archive.</summary>
    public bool EndsWithExtension(ReadOnlySpan<char> name)
    {
        foreach (string extension in Extensions)
        {
            if (name.EndsWith(extension, StringComparison.OrdinalIgnoreCase))
                return true;
        }

        return false;
    }

    /// <summary>The last bytes, or none if they are damaged.</summary>
    public static ReadOnlySpan<byte> ReadTail(PeekStream bytes, PooledBuffer<byte> buffer)
    {
        Span<byte> tail = buffer.Array.AsSpan(0, (int)Math.Min(TailSize, bytes.Length));
        return bytes.ReadAt(bytes.Length - tail.Length, tail) == tail.Length ? tail : default;
    }

    private static ReadOnlySpan<byte> Last(ReadOnlySpan<byte> bytes) => bytes[Math.Max(0, bytes.Length - TailSize)..];

    private Prober[] StartingWith(byte first) =>
        Array.FindAll(_all, prober => prober.Format.FirstBytes.IsEmpty || prober.Format.FirstBytes.Contains(first));

    private Match Probe(Content content, string name)
    {
        PeekStream bytes = content.Bytes;
        PooledBuffer<byte>? tailBuffer = null;
        try
        {
            ReadOnlySpan<byte> tail = default;
            for (int size = HeadSize; ; size = WindowSize)
            {
                ReadOnlySpan<byte> head = bytes.Peek(size);
                if (!content.Scope.Options.KeepForwardOnly)
                    bytes.SeekInMemoryIfWhole();

                if (bytes.CanSeek && head.Length == bytes.Length)
                    tail = Last(head);
                else if (bytes.CanSeek && tailBuffer is null)
                    tail = ReadTail(bytes, tailBuffer = new(TailSize));

                long? length = tail.IsEmpty ? null : bytes.Length;
                var sample = new Sample(head[..Math.Min(size, head.Length)], tail, length, name);
                Match match = head.IsEmpty ? Match.None : Rank(sample);
                bool isSettled = match.Confidence >= (bytes.CanSeek ? Confidence.Weak : Confidence.Verified);
                if (isSettled || size == WindowSize || head.Length < size)
                {
                    match = bytes.CanSeek && match.Unconfirmed is not null ? match with { Unconfirmed = null } : match;
                    return match.Confidence == Confidence.Embedded ? PreferEarliest(content, match, sample) : match;
                }
            }
        }
        finally
        {
            tailBuffer?.Dispose();
        }
    }

    /// <summary>
    /// Whether only the end of forward-only content can tell what it is, as for a zip behind a header.
    /// </summary>
    private bool NeedsEnd(Content content, Match match)
    {
        if (match.Format is not null || match.Unconfirmed is not null)
            return match is { Unconfirmed: not null, Confidence: < Confidence.Verified };
        if (match.Carrier is not null)
            return false;
        ReadOnlySpan<byte> head = content.Bytes.Peek(1);
        return ContainersIn(
            head[..Math.Min(head.Length, LongestHeader)], content) is [{ Access: not SourceAccess.Forward }, ..];
    }

    /// <summary>An archive that lies behind other bytes may be a mere member of one that starts before it.</summary>
    private Match PreferEarliest(Content content, Match match, in Sample sample)
    {
        List<IContainerFormat> found = ContainersIn(sample.Head, content);
        if (found is not [var earliest, ..] || earliest == match.Format)
            return match;
        if (earliest.Probe(sample) == Confidence.Embedded)
            return match with { Format = earliest };
        return content.Scope.Options.SearchCarriers && found.Exists(format => format == match.Format)
            ? Match.None with { Carrier = match.Carrier }
            : match;
    }

    /// <summary>
    /// The containers whose signatures are confirmed behind the first byte, in the order of their first ones.
    /// </summary>
    private List<IContainerFormat> ContainersIn(ReadOnlySpan<byte> head, Content content)
    {
        using var copy = new PooledBuffer<byte>(head.Length);
        head.CopyTo(copy.Array);
        using var bytes = new PeekStream(new MemoryStream(copy.Array, 0, head.Length));
        var search = SignatureSearch.BehindFirstByte(Signatures, content.Scope.Ledger.Work);
        search.IsWanted = static mark => !mark.Format.IsCarrier();
        List<IContainerFormat> found = [];
        while (!search.HasEnded)
        {
            bytes.Position = search.Needed;
            if (search.Advance(bytes)?.Mark.Format is IContainerFormat format && !found.Contains(format))
                found.Add(format);
        }

        return found;
    }

    private Match Rank(in Sample sample)
    {
        Match best = Match.None;
        Prober[] probers = sample.Head is [byte first, ..] ? _byFirstByte[first] ??= StartingWith(first) : _all;
        foreach (Prober prober in probers)
        {
            Confidence confidence = prober.Probe(sample);
            if (confidence == Confidence.None)
                continue;

            IFormat format = prober.Format;
            if (confidence == Confidence.Hinted && format.IsCarrier())
            {
                best = best with { MayBeCarrier = true };
            }
            else if (confidence is Confidence.Hinted or Confidence.Suspected)
            {
                if (confidence > (best.Unconfirmed?.Confidence ?? Confidence.None))
                    best = best with { Unconfirmed = new Match(format, confidence) };
            }
            else if (format.IsCarrier())
            {
                if (confidence > (best.Carrier?.Confidence ?? Confidence.None))
                    best = best with { Carrier = new Match(format, confidence) };
            }
            else if (confidence > best.Confidence)
            {
                best = best with { Format = format, Confidence = confidence };
            }
        }

        // A document that ends with an attached zip is no zip.
        bool isOutranked = best.Carrier?.Confidence > best.Confidence;
        return isOutranked ? best with { Format = null, Confidence = Confidence.None } : best;
    }

    /// <summary>One call through the interface would serve dozens of types, which native code does slowly.</summary>
    private readonly record struct Prober(IFormat Format, ProbeMethod Probe);
}
