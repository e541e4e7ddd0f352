namespace Archives.Pipeline;

/// <summary>How an archive that shares its content with what follows has ended.</summary>
internal enum Ending
{
    Clean,
    Damaged,
}

/// <summary>
/// Delivers what the layers of one archive leave of their sources, and the extras that they announce.
/// </summary>
/// <param name="identifier">The probes.</param>
/// <param name="archive">The archive as an entry.</param>
internal sealed class Remainder(Identifier identifier, ArchiveEntry archive)
{
    // A character takes at most three times the bytes that it stands for. The margin holds the rest of its line.
    private const int TextPerByte = 3;
    private const int TextMargin = 256;

    // Where the last layer's format ended in its source, if trailing data followed.
    private long? _innerEnd;

    /// <summary>
    /// Delivers the rest of a layer's source: as trailing data if the layer ended well, and else as unread.
    /// </summary>
    /// <param name="layer">The layer, which has ended. Those of an archive come from the inside out.</param>
    /// <param name="failure">What ended it early, if anything.</param>
    /// <param name="isUnread">Whether the rest counts as unread even without a failure.</param>
    public IEnumerable<Step> Of(Layer layer, Problem? failure, bool isUnread = false)
    {
        if (failure is { EndsWalk: true })
            yield return failure;

        Content source = layer.Source;
        source.Bytes.Fence = long.MaxValue;
        isUnread |= failure is not null;
        if (_innerEnd is long used && layer.Format.Signatures.Any(signature => signature.Alphabet is not null))
        {
            foreach (Step step in DoubtfulText(layer, unused: layer.Produced - used))
                yield return step;
        }

        if (failure is { Code: ProblemCode.Corrupt or ProblemCode.Truncated or ProblemCode.ChecksumMismatch })
            StepBackToOverrunMember(layer);

        long end = source.Bytes.Position;
        bool hasRest = false;
        if (source.IsOpenEnded && (end > 0 || source.IsFind))
        {
            source.Ending = isUnread ? Ending.Damaged : Ending.Clean;
        }
        else if (SkipZeros(source.Bytes))
        {
            hasRest = true;
            foreach (Step step in Tail(layer, end, isUnread, failure))
                yield return step;
        }

        TrailingDataPolicy policy = layer.Scope.Options.TrailingData;
        bool isTrailing = hasRest && !isUnread;
        if (failure is not null)
            yield return failure;
        else if (isTrailing && policy != TrailingDataPolicy.Ignore && identifier.IdentifyByEnd(source) is null)
            yield return TrailingData(layer.Format.Name, end, policy);
        _innerEnd = isTrailing ? end : null;
    }

    /// <summary>Delivers bytes that are in memory.</summary>
    public IEnumerable<Step> Extra(Layer layer, string name, byte[] bytes, bool mayDescend = true)
    {
        using Content content =
            Content.OfExtra(layer, new EntryPath(archive.Path, name), new MemoryStream(bytes, writable: false));
        content.Match = mayDescend ? null : Match.None;
        foreach (Step step in Deliver(content))
            yield return step;
    }

    /// <summary>Skips padding, and says whether anything follows it.</summary>
    private static bool SkipZeros(PeekStream bytes)
    {
        while (bytes.Peek(1) is { IsEmpty: false } next)
        {
            int zeros = next.IndexOfAnyExcept((byte)0);
            bytes.Consume(zeros < 0 ? next.Length : zeros);
            if (zeros >= 0)
                return true;
        }

        return false;
    }

    /// <summary>
    /// A decoder takes the member behind one that was cut short for more of the same, and fails only some way into it.
    /// This moves the source back to the first such member, as far as forward-only content is kept.
    /// </summary>
    private static void StepBackToOverrunMember(Layer layer)
    {
        PeekStream bytes = layer.Source.Bytes;
        long end = bytes.Position;
        if (layer.Context.MemberStart is not long damaged || !layer.Scope.Options.SearchCarriers || damaged >= end)
            return;
        bytes.StepBackTo(Math.Max(damaged + 1, end - Identifier.TailSize));

        var search = new SignatureSearch(new SignatureSet([layer.Format]), layer.Scope.Ledger.Work, bytes.Position);
        Find? find = null;
        while (find is null && search.Cleared < end)
            find = search.Advance(bytes);
        bytes.SkipTo(Math.Min(find?.Start ?? end, end));
    }

    private static string Label(bool isUnread) => isUnread ? "[unread]" : "[trailing]";

    /// <summary>
    /// The rest as one extra. If that is an archive, what follows it comes next as its sibling, and so on.
    /// </summary>
    private IEnumerable<Step> Tail(Layer layer, long end, bool isUnread, Problem? failure)
    {
        // The bytes are delivered as they are, unless only the padding keeps an archive from being recognised.
        PeekStream bytes = layer.Source.Bytes;
        long zeros = bytes.Position - end;
        if (zeros > 0 && identifier.StartsWithFormat(bytes))
            zeros = 0;

        long start = bytes.Position - zeros;
        var path = new EntryPath(archive.Path, Label(isUnread));
        using Content tail = Content.OfExtra(layer, path, new RestStream(bytes, bytes.Position, zeros));
        tail.IsOpenEnded = true;
        tail.CutBy = failure?.Code == ProblemCode.Truncated ? failure : null;

        // All of the source would only be taken for the same format again.
        tail.Match = end == 0 ? Match.None : null;
        while (true)
        {
            foreach (Step step in Deliver(tail))
                yield return step;
            if (tail.Ending is not { } ending || !SkipPadding(tail.Bytes))
                yield break;
            start += tail.Bytes.Position;
            tail.StartAnew(new EntryPath(archive.Path, $"{Label(ending == Ending.Damaged)} at {start}"));
        }
    }

    /// <summary>Skips zeros, but keeps a few that no format follows, since a disc starts with some.</summary>
    private bool SkipPadding(PeekStream bytes)
    {
        long start = bytes.Position;
        if (!SkipZeros(bytes))
            return false;
        long zeros = bytes.Position - start;
        if (zeros is > 0 and <= Identifier.TailSize && !identifier.StartsWithFormat(bytes))
            bytes.StepBackTo(start);
        return true;
    }

    /// <summary>
    /// Where base64 ends is a guess, since words are valid base64 too. If it decoded to more than the format inside
    /// has used, its end may have been such words, so that is delivered as the text that it was.
    /// </summary>
    private IEnumerable<Step> DoubtfulText(Layer layer, long unused)
    {
        PeekStream bytes = layer.Source.Bytes;
        long end = bytes.Position;
        bytes.StepBackTo(Math.Max(0, end - Math.Min(Identifier.TailSize, (TextPerByte * unused) + TextMargin)));
        byte[] text = new byte[end - bytes.Position];
        bytes.ReadExactly(text);
        return Extra(layer, "[text]", text, mayDescend: false);
    }

    private IEnumerable<Step> Deliver(Content content)
    {
        long? size = content.Feed.CanSeek ? content.Bytes.Length : null;
        var info = new EntryInfo(content.Path.Name, EntryKind.Extra) { Size = size };
        var cursor = new EntryCursor(archive, content.Path, info, content);
        WorkAccount work = content.Scope.Ledger.Work;
        try
        {
            yield return work.TryCountEntry() ? cursor : work.TooManyEntries(archive.Path, archive.Format);
        }
        finally
        {
            cursor.Expire();
        }

        if (content.Fault is { } fault)
            yield return fault;
    }

    private Problem TrailingData(string format, long end, TrailingDataPolicy policy) =>
        new(ProblemCode.TrailingData, $"Other bytes follow the end of the {format} data.", archive.Path, format, end)
        {
            Severity = policy == TrailingDataPolicy.Error ? ProblemSeverity.Error : ProblemSeverity.Warning,
        };
}
