using System.Buffers;
using System.Text;
using Archives.Documents.Reading;
using MimeKit;

namespace Archives.Documents.Mail;

/// <summary>
/// Has MimeKit run over one message, and notes where its parts lie, those of forwarded messages included. It keeps no
/// content but for the header fields that have encoded words.
/// </summary>
internal sealed class MessageOutline(Stream message, Extent range, Budget budget)
    : MimeReader(Limits, Stream.Null, MimeFormat.Entity)
{
    public const int MaxDepth = 64;

    private const int SizeOfPart = 256;
    private const int WorkPerHeader = 2 << 10;
    private const int WorkPerField = 256;
    private const int WorkPerFieldByte = 32;
    private const int WorkPerByte = 2;

    private static readonly ParserOptions Limits = new() { MaxMimeDepth = MaxDepth };
    private static readonly SearchValues<byte> WordEnds = SearchValues.Create(" \t\r\n\";("u8);

    private readonly ArrayBufferWriter<byte> _decodedFields = new();
    private long? _headerStart;
    private int _openMultiparts;
    private string _transferEncoding = "";
    private string? _fileName;

    public List<Part> Parts { get; } = [];

    public ReadOnlySpan<byte> DecodedFields => _decodedFields.WrittenSpan;

    /// <summary>What was noted before it throws stays valid.</summary>
    public void Read()
    {
        using var metered = new ChunkStream(Meter());
        SetStream(metered, MimeFormat.Entity);
        try
        {
            ReadMessage(budget.Context.CancellationToken);
        }
        catch (FormatException failure)
        {
            throw Damage.Corrupt($"Its header is invalid: {failure.Message}", range.Offset, failure);
        }
    }

    protected override void OnHeadersBegin(long beginOffset, int beginLineNumber, CancellationToken cancellationToken)
    {
        budget.Charge(WorkPerHeader);
        _headerStart = beginOffset;
        _transferEncoding = "";
        _fileName = null;
    }

    protected override void OnHeaderRead(Header header, int beginLineNumber, CancellationToken cancellationToken)
    {
        byte[] raw = header.RawValue;
        budget.Charge(WorkPerField + ((long)raw.Length * WorkPerFieldByte));
        if (header.Id == HeaderId.ContentTransferEncoding)
            _transferEncoding = FirstWord(raw);
        if (header.Id == HeaderId.ContentDisposition && ContentDisposition.TryParse(raw, out var parsed))
            _fileName = parsed.FileName;
        if (raw.AsSpan().IndexOf("=?"u8) < 0 || header.Value.Contains(Encoding.Latin1.GetString(raw).Trim()))
            return;
        budget.UseScratch(Encoding.UTF8.GetBytes($"{header.Field}: {header.Value}\n", _decodedFields) * 2);
    }

    protected override void OnHeadersEnd(
        long beginOffset, int beginLineNumber, long endOffset, int endLineNumber,
        CancellationToken cancellationToken) => _headerStart = null;

    protected override void OnMultipartBegin(
        ContentType contentType, long beginOffset, int beginLineNumber, CancellationToken cancellationToken) =>
        _openMultiparts++;

    protected override void OnMultipartEnd(
        ContentType contentType, long beginOffset, int beginLineNumber, long headersEndOffset, long endOffset,
        int lines, CancellationToken cancellationToken)
    {
        _openMultiparts--;
        bool hasParts = Parts is [.., Part last] && last.Body.Offset >= range.Offset + headersEndOffset;
        if (!hasParts && lines > 2)
        {
            string problem = "A multipart body lacks its boundary, so nothing in it was decoded.";
            budget.Context.Report(Damage.HeaderMismatch(problem, range.Offset + headersEndOffset));
        }
    }

    protected override void OnMimePartEnd(
        ContentType contentType, long beginOffset, int beginLineNumber, long headersEndOffset, long endOffset,
        int lines, CancellationToken cancellationToken)
    {
        var body = new Extent(range.Offset + headersEndOffset, Math.Max(0, endOffset - headersEndOffset));
        var part = new Part(Parts.Count + 1, body, contentType.MimeType.ToLowerInvariant(), _transferEncoding)
        {
            FileName = (_fileName ?? contentType.Name) is [_, ..] name ? name : null,
            Charset = contentType.Charset,
            LacksBoundary = _openMultiparts > 0 && range.End - body.End <= "\r\n".Length,
        };
        int characters = part.MediaType.Length + (part.FileName?.Length ?? 0) + (part.Charset?.Length ?? 0);
        budget.UseScratch(SizeOfPart + (sizeof(char) * (long)characters));
        Parts.Add(part);
    }

    private static string FirstWord(ReadOnlySpan<byte> value)
    {
        const int LongestWord = 32;
        value = value.TrimStart(" \t\r\n\""u8);
        value = value[..Math.Min(value.Length, LongestWord)];
        int end = value.IndexOfAny(WordEnds);
        return Encoding.Latin1.GetString(end < 0 ? value : value[..end]).ToLowerInvariant();
    }

    /// <summary>
    /// MimeKit holds a header field however long it is, so it gets no more input once that is too long.
    /// </summary>
    private IEnumerable<ReadOnlyMemory<byte>> Meter()
    {
        long position = 0;
        foreach (ReadOnlyMemory<byte> chunk in ChunkStream.ChunksOf(message))
        {
            budget.CheckSize("A header", position - _headerStart ?? 0);
            budget.Charge(chunk.Length * WorkPerByte);
            position += chunk.Length;
            yield return chunk;
        }
    }
}
