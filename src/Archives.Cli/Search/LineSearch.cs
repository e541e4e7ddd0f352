using System.Text.Unicode;
using Archives.Authoring;

namespace Archives.Cli.Search;

/// <summary>
/// Finds the wanted lines of one text that arrives in pieces. Only lines with one of the pattern's literals are decoded
/// and matched. A line too long to keep is searched in windows that overlap by half, so a match in it is found
/// wherever it lies if it is no longer than <see cref="Overlap"/>.
/// </summary>
internal sealed class LineSearch : IDisposable
{
    private const int Overlap = 448 << 10;
    private const byte LineFeed = (byte)'\n';

    private readonly Query _query;
    private readonly Pattern _pattern;
    private readonly LineDecoder _decoder;
    private readonly ContextLines? _output;

    // The line that has begun and not ended, or its last window.
    private readonly PooledBuffer<byte> _open = new();
    private int _openLength;

    // Within a long line: the character at which its search goes on, and whether it has matched yet.
    private int _resume;
    private bool _hasMatched;

    /// <param name="query">What to look for.</param>
    /// <param name="onHit">Hears of each hit. Without it, lines are only counted.</param>
    public LineSearch(Query query, Action<Hit>? onHit)
    {
        _query = query;
        _pattern = query.Pattern;
        _decoder = new LineDecoder(query.Encoding);
        _output = onHit is null ? null : new ContextLines(query, _decoder, onHit);
    }

    /// <summary>How many lines were wanted.</summary>
    public long Count { get; private set; }

    /// <summary>In binary content, the matches are told instead of their lines, and without context.</summary>
    public bool IsBinary { get; set; }

    /// <summary>The number of the line that is open. It is only kept up if hits are told.</summary>
    public long Line { get; set; } = 1;

    /// <summary>Runs of text that were picked out of a file are no lines of it, and leave the number alone.</summary>
    public bool CountsLines { get; init; } = true;

    private Span<byte> Open => _open.Array.AsSpan(0, _openLength);

    private bool ShowsContext => _output is { IsWanted: true } && !IsBinary && !_query.TellsOnlyMatches;

    public void Append(ReadOnlySpan<byte> piece)
    {
        if (_openLength > 0 && piece.IndexOf(LineFeed) is >= 0 and int end)
        {
            Keep(piece[..end]);
            Finish();
            piece = piece[(end + 1)..];
        }

        int whole = piece.LastIndexOf(LineFeed) + 1;
        SearchLines(piece[..whole]);
        Keep(piece[whole..]);
        if (_openLength >= 2 * Overlap)
            SearchWindow();
    }

    /// <summary>Ends the line that is open.</summary>
    public void Finish()
    {
        if (_openLength > 0)
            SearchLine(Open, MayMatch(Open));
        _openLength = 0;
    }

    public void Dispose()
    {
        _open.Dispose();
        _decoder.Dispose();
    }

    /// <summary>Moves back to the first byte of a letter of UTF-8.</summary>
    private static int StartOfLetter(ReadOnlySpan<byte> bytes, int at)
    {
        for (int back = 0; back < 4; back++)
        {
            if (bytes[at - back] is < 0x80 or >= 0xC0)
                return at - back;
        }

        return at;
    }

    private bool MayMatch(ReadOnlySpan<byte> bytes) => _pattern.Filter is not { } filter || filter.IndexIn(bytes) >= 0;

    private void Keep(ReadOnlySpan<byte> bytes)
    {
        _open.EnsureLength(_openLength + bytes.Length, keep: _openLength);
        bytes.CopyTo(_open.Array.AsSpan(_openLength));
        _openLength += bytes.Length;
    }

    /// <summary>Searches whole lines, each with its line feed.</summary>
    private void SearchLines(ReadOnlySpan<byte> lines)
    {
        bool testsBlock = _pattern is { Filter: null, CanTestBlocks: true } && Utf8.IsValid(lines);
        if (testsBlock && !_pattern.IsMatch(_decoder.Decode(lines)))
        {
            PassLines(lines);
            return;
        }

        while (!lines.IsEmpty && (_pattern.Filter?.IndexIn(lines) ?? 0) is >= 0 and int literal)
        {
            int start = lines[..literal].LastIndexOf(LineFeed) + 1;
            int end = literal + lines[literal..].IndexOf(LineFeed);
            PassLines(lines[..start]);
            SearchLine(lines[start..end], mayMatch: true);
            lines = lines[(end + 1)..];
        }

        PassLines(lines);
    }

    /// <summary>Takes whole lines that are known not to match.</summary>
    private void PassLines(ReadOnlySpan<byte> lines)
    {
        if (!_query.IsInverted && !ShowsContext)
        {
            Line += _output is not null && CountsLines ? lines.Count(LineFeed) : 0;
            return;
        }

        for (; lines.IndexOf(LineFeed) is >= 0 and int end; lines = lines[(end + 1)..])
            SearchLine(lines[..end], mayMatch: false);
    }

    /// <summary>Takes a line, or the last window of a long one.</summary>
    private void SearchLine(ReadOnlySpan<byte> line, bool mayMatch)
    {
        if (!IsBinary && line is [.. var withoutReturn, (byte)'\r'])
            line = withoutReturn;
        bool tellsMatches = !_query.IsInverted && (IsBinary || _resume > 0 || _query.TellsOnlyMatches);
        if (mayMatch && (tellsMatches || _resume > 0))
            SearchPart(_decoder.Decode(line), before: int.MaxValue);
        else if (mayMatch)
            _hasMatched = _pattern.IsMatch(_decoder.Decode(line));

        bool isWanted = _hasMatched != _query.IsInverted;
        if (isWanted && !tellsMatches)
            TellLine(line);
        else if (!isWanted && ShowsContext)
            _output!.Pass(Line, line);
        Line += CountsLines ? 1 : 0;
        _resume = 0;
        _hasMatched = false;
    }

    private void TellLine(ReadOnlySpan<byte> line)
    {
        Count++;
        if (_output is null || _query.TellsOnlyMatches)
            return;
        string text = _decoder.Decode(line).ToString();
        List<Range> matches = [];
        for (int from = 0; _query.LocatesMatches && _pattern.FindFrom(text, from) is { } match;)
        {
            matches.Add(match);
            from = Math.Max(match.End.Value, match.Start.Value + 1);
        }

        _output.TellHit(new Hit(Line, text, matches));
    }

    /// <summary>Searches the first half of a long line's window, and drops it.</summary>
    private void SearchWindow()
    {
        // One letter before the next window stays, so that ^ and \b know where they are.
        int next = StartOfLetter(Open, _openLength - Overlap);
        int kept = StartOfLetter(Open, next - 1);
        int beyond = 0;
        if (MayMatch(Open))
        {
            int before = _decoder.Decode(Open[..next]).Length;
            beyond = Math.Max(0, SearchPart(_decoder.Decode(Open), before) - before);
        }

        _resume = _decoder.Decode(Open[kept..next]).Length + beyond;
        Open[kept..].CopyTo(Open);
        _openLength -= kept;
    }

    /// <summary>Tells the matches that start before an index. Those after it are left to the next window.</summary>
    /// <returns>Where the last one ended.</returns>
    private int SearchPart(ReadOnlySpan<char> part, int before)
    {
        ContextLines? output = _query.IsInverted ? null : _output;
        int end = 0;
        for (int from = Math.Min(_resume, part.Length); !(_hasMatched && output is null);)
        {
            if (_pattern.FindFrom(part, from) is not { } match || match.Start.Value >= before)
                break;
            ReadOnlySpan<char> text = part[match];
            if (!text.IsEmpty || !(_hasMatched || _query.TellsOnlyMatches))
                output?.TellHit(new Hit(Line, text.ToString(), [Range.EndAt(text.Length)]));
            Count += _hasMatched || _query.IsInverted ? 0 : 1;
            _hasMatched = true;
            end = match.End.Value;
            from = text.IsEmpty ? end + 1 : end;
        }

        return end;
    }
}
