using System.Text;
using Archives.Authoring;

namespace Archives.Cli.Search;

/// <summary>
/// Searches one file, as UTF-8 or as the UTF-16 or UTF-32 that it turns out to be. From its first zero on, a file is
/// binary. Binary and UTF-16 files are also searched for runs of text in the other width, which programs and logs mix.
/// </summary>
/// <param name="query">What to look for.</param>
/// <param name="onHit">Hears of each hit. Without it, lines are only counted.</param>
internal sealed class FileSearch(Query query, Action<Hit>? onHit) : IDisposable
{
    private const int ReadSize = 32 << 10;

    private readonly PooledBuffer<byte> _bytes = new(ReadSize);
    private readonly LineSearch _text = new(query, onHit);
    private Transcoder? _transcoder;
    private TextRuns? _runs;

    public long BytesRead { get; private set; }

    /// <summary>How many lines were wanted.</summary>
    public long Count => _text.Count + (_runs?.Search.Count ?? 0);

    public void Run(Stream content, bool firstOnly)
    {
        while (!(firstOnly && Count > 0) && content.Read(_bytes.Array, 0, ReadSize) is > 0 and int read)
        {
            ReadOnlySpan<byte> piece = _bytes.Array.AsSpan(0, read);
            Search(BytesRead == 0 ? piece[Begin(piece)..] : piece);
            BytesRead += read;
        }

        _text.Finish();
        _runs?.Search.Finish();
    }

    public void Dispose()
    {
        _bytes.Dispose();
        _text.Dispose();
        _runs?.Dispose();
        _transcoder?.Dispose();
    }

    /// <returns>The length of the byte-order mark.</returns>
    private int Begin(ReadOnlySpan<byte> start)
    {
        Encoding? encoding = TextEncoding.Detect(start, out int markLength);
        if (encoding is null && query.Encoding is { } given && !TextEncoding.KeepsAscii(given))
            encoding = given;
        if (encoding is not (null or UTF8Encoding))
        {
            _transcoder = new Transcoder(encoding);
            _runs = NewRuns(wide: false);
        }

        return markLength;
    }

    private void Search(ReadOnlySpan<byte> piece)
    {
        ReadOnlySpan<byte> text = _transcoder is null ? piece : _transcoder.ToUtf8(piece);
        if (!_text.IsBinary && text.Contains((byte)0))
        {
            _text.IsBinary = true;
            _runs ??= NewRuns(wide: true);
        }

        _runs?.Search.Line = _text.Line;
        _text.Append(text);
        _runs?.Append(piece);
    }

    /// <summary>A run is no line, so one that does not match is of no interest.</summary>
    private TextRuns? NewRuns(bool wide) => query.IsInverted
        ? null
        : new(wide, query.Pattern.Filter, new LineSearch(query, onHit) { IsBinary = true, CountsLines = false });

    private sealed class Transcoder(Encoding encoding) : IDisposable
    {
        private readonly Decoder _decoder = encoding.GetDecoder();
        private readonly PooledBuffer<char> _text = new(encoding.GetMaxCharCount(ReadSize));
        private readonly PooledBuffer<byte> _utf8 = new();

        public ReadOnlySpan<byte> ToUtf8(ReadOnlySpan<byte> piece)
        {
            ReadOnlySpan<char> text = _text.Array.AsSpan(0, _decoder.GetChars(piece, _text.Array, flush: false));
            _utf8.EnsureLength(Encoding.UTF8.GetMaxByteCount(text.Length));
            return _utf8.Array.AsSpan(0, Encoding.UTF8.GetBytes(text, _utf8.Array));
        }

        public void Dispose()
        {
            _text.Dispose();
            _utf8.Dispose();
        }
    }
}
