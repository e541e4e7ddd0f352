namespace Archives.Pipeline;

/// <summary>
/// A plain file that has been delivered and holds packed content. It yields each find as an entry of its own, and
/// searches on behind the place where that turned out to end. It leaves out what the file's own index has given.
/// </summary>
internal sealed class Carrier : IDisposable
{
    // Opening a format sets up a decoder, however little there is to decode. It may also read far past its own end.
    private const int WorkPerFind = 16 << 10;
    private const int BytesReadPerWork = 8;

    private readonly ArchiveEntry _entry;
    private readonly Content _content;
    private readonly Watch _watch;
    private readonly PeekStream _bytes;
    private readonly SignatureSearch _search;
    private readonly HashSet<string> _refusedFormats = [];
    private readonly HashSet<IFormat> _openedFormats = [];
    private readonly PriorityQueue<Extent, long> _delivered = new();
    private readonly Problem? _outOfReach;
    private Find _find;
    private Content? _findContent;
    private bool _isFindDamaged;
    private long _unchargedReads;
    private long _lastLine;

    /// <param name="entry">The file.</param>
    /// <param name="content">Its content.</param>
    /// <param name="watch">The finished search of its first pass, which has a find or an index.</param>
    /// <param name="set">The signatures.</param>
    public Carrier(ArchiveEntry entry, Content content, Watch watch, SignatureSet set)
    {
        _entry = entry;
        _content = content;
        _watch = watch;
        _bytes = new PeekStream(watch.Reopen());
        _search = new SignatureSearch(set, Work, watch.FirstFind ?? 0)
        {
            IsWanted = static mark => !mark.Signature.MarksWholeFile,
        };
        if (content.Refusal is { Code: ProblemCode.Unsupported, Format: { } format })
            _refusedFormats.Add(format);
        if (!content.Bytes.CanSeek && _bytes.Length < content.Bytes.Position)
            _outOfReach = OutOfReach();
    }

    private WorkAccount Work => _content.Scope.Ledger.Work;

    /// <summary>Whether a find of this format has been read.</summary>
    public bool HasOpened(IFormat format) => _openedFormats.Contains(format);

    /// <summary>The whole file as the source of a carrier format.</summary>
    /// <param name="format">One of the watch's indexes.</param>
    /// <param name="refusal">Why the file is out of that format's reach, if it is.</param>
    public Content? OpenForIndex(IContainerFormat format, out Problem? refusal)
    {
        bool isInReach = _watch.HasStart && (_outOfReach is null || format.Access != SourceAccess.Random);
        refusal = isInReach ? null : Access.OutOfReach(_content, format);
        if (!isInReach)
            return null;
        Content whole = Content.OfFind(_content.Scope, _entry.Path, new View(_bytes.ReadAt, _bytes.Length));
        whole.Match = new Match(format, Confidence.Verified);
        whole.CutBy = _outOfReach ?? _content.Fault ?? _content.CutBy ?? _content.Refusal;
        return whole;
    }

    /// <summary>The problem to report if a format has read to the end of what could be held of the file.</summary>
    public Problem? Overrun(Content whole) => whole.Bytes.Position >= _bytes.Length ? _outOfReach : null;

    /// <summary>Keeps the search out of ranges whose content an index has given.</summary>
    public void LeaveOut(IEnumerable<Extent> ranges)
    {
        foreach (Extent range in ranges)
            _delivered.Enqueue(range, range.Offset);
    }

    /// <summary>The finds.</summary>
    public IEnumerable<Step> Steps()
    {
        if (_watch.FirstFind is null)
            yield break;
        long searchedTo = 0;
        ArchiveException? refusal = null;
        while (Next() is { } find)
        {
            refusal = Work.ChargeSetUp(WorkPerFind + (_unchargedReads / BytesReadPerWork), "Opening packed content");
            _unchargedReads = 0;
            if (refusal is not null)
                break;

            EntryCursor cursor = Open(find);
            try
            {
                yield return Work.TryCountEntry() ? cursor : Work.TooManyEntries(_entry.Path, null);
                searchedTo = EndOfFind();
            }
            finally
            {
                cursor.Close();
            }

            _search.SkipPast(find, searchedTo);
        }

        if ((refusal ?? _search.Refusal) is { } tooMuchWork)
            yield return tooMuchWork.Problem.At(_entry.Path);
        else if (_outOfReach is not null && _watch.LastFind >= searchedTo)
            yield return _outOfReach;
    }

    /// <summary>Says whether it is worth telling that the current find could not be opened at all.</summary>
    public bool ShouldReport(Problem refusal)
    {
        bool isDamage = refusal.Code is ProblemCode.Corrupt or ProblemCode.Truncated or ProblemCode.ChecksumMismatch;

        // In a file that was refused, the damage has been told.
        if (isDamage && !refusal.MayBeOurs)
            return _find.Mark.Signature.Confirm is not null && _content.Refusal is null;

        // Many formats repeat their magic, in every header or in copies of the first.
        return refusal.Code != ProblemCode.Unsupported || _refusedFormats.Add(_find.Mark.Format.Name);
    }

    /// <summary>
    /// Whether a problem in the current find is only a warning. A sound carrier may store content in pieces, as a
    /// database does, or quote the start of some. What the end of the input cuts off stays an error.
    /// </summary>
    public bool IsOnlyWarning(Problem problem)
    {
        if (problem.Path.Count <= _entry.Path.Count || problem.MayBeOurs)
            return false;
        if (problem.Code is ProblemCode.Corrupt or ProblemCode.ChecksumMismatch)
        {
            _isFindDamaged = true;
            return true;
        }

        PeekStream bytes = _findContent!.Bytes;
        bool isFragment = _entry.Kind == EntryKind.Extra && !_content.IsOpenEnded;
        bool textGoesOn = _find.Mark.Signature.IsText && bytes.Position < bytes.Length;
        return problem.Code == ProblemCode.Truncated && (_isFindDamaged || isFragment || textGoesOn);
    }

    public void Dispose() => _bytes.Dispose();

    private Find? Next()
    {
        while (!_search.HasEnded)
        {
            _content.Scope.ThrowIfInterrupted();
            _bytes.Position = _search.Needed;
            Find? find = _search.Advance(_bytes);
            long position = find?.Start ?? _search.Cleared;
            long end = EndOfDelivered(position);
            if (end > position)
                _search.SkipTo(Math.Min(end, _bytes.Length));
            else if (find is not null)
                return find;
        }

        return null;
    }

    /// <summary>The end of the delivered range around a position, or that position. Positions only grow.</summary>
    private long EndOfDelivered(long position)
    {
        while (_delivered.TryPeek(out Extent range, out long start) && start <= position)
        {
            _delivered.Dequeue();
            position = Math.Max(position, range.End);
        }

        return position;
    }

    private EntryCursor Open(Find find)
    {
        var path = new EntryPath(_entry.Path, NameOf(find));
        var view = new View(ReadFind, _bytes.Length - find.Start);
        _find = find;
        _isFindDamaged = false;
        _findContent = Content.OfFind(_content.Scope, path, view);
        _findContent.Match = new Match(find.Mark.Format, Confidence.Verified);
        _findContent.CutBy = _outOfReach ?? _content.Fault ?? _content.CutBy ?? _content.Refusal;
        return new EntryCursor(_entry, path, new EntryInfo(path.Name, EntryKind.Extra), _findContent);
    }

    private int ReadFind(long position, Span<byte> buffer)
    {
        int read = _bytes.ReadAt(_find.Start + position, buffer);
        _unchargedReads += read;
        return read;
    }

    private long EndOfFind()
    {
        if (_findContent!.Ending is null)
            return _find.Start + 1;
        _openedFormats.Add(_find.Mark.Format);
        return _find.Start + Math.Max(1, _findContent.Bytes.Position);
    }

    private string NameOf(Find find)
    {
        if (!find.Mark.Signature.IsText)
            return $"[embedded] at {find.Start}";

        LineCounter lines = _watch.Lines;
        lines.MoveTo(find.Start, _bytes);
        string name = $"[{find.Mark.Format.Name}] at line {lines.Line}";
        bool isFirstOnLine = lines.Line != _lastLine;
        _lastLine = lines.Line;
        return isFirstOnLine ? name : $"{name}, column {lines.Column}";
    }

    private Problem OutOfReach() => new(
        ProblemCode.LimitExceeded,
        $"It holds packed content past byte {_bytes.Length}, which did not fit the buffer, and the input cannot seek. "
        + "Raise MaxBuffer (--max-buffer), or give a source that seeks, such as a file.",
        _entry.Path);
}
