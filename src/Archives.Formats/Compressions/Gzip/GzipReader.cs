using System.Runtime.ExceptionServices;
using System.Text;
using System.Text.Unicode;
using Archives.Formats.Codecs.Gzip;

namespace Archives;

/// <summary>
/// Decodes gzip from a stream, which it never closes. Bad input does not throw: the content ends after the last good byte, and
/// <see cref="Problems"/> says why, so <b>check it once a read has returned 0</b>.
/// </summary>
/// <remarks>
/// A <see cref="StreamReader"/> or <see cref="BufferedStream"/> drops what it holds when the stream under it throws; ending instead
/// keeps every decoded byte. Exceptions from the source or from <see cref="GzipReaderOptions.OnMember"/> pass through unchanged,
/// after the bytes before them, and every later read throws them again.
/// </remarks>
public sealed class GzipReader : ContentStream
{
    private readonly Stream _source;
    private readonly long _start;
    private readonly PeekStream _input;
    private readonly GzipReaderOptions _options;
    private readonly GzipDecoder _decoder;
    private readonly List<Problem> _problems = [];
    private ExceptionDispatchInfo? _thrown;
    private bool _ended;
    private bool _disposed;

    /// <summary>Reads from where <paramref name="source"/> stands.</summary>
    /// <param name="source">
    /// The compressed bytes. They are read ahead; when the content ends, a source that seeks is put back to just past
    /// <see cref="CompressedBytes"/>.
    /// </param>
    /// <param name="options">Null for the defaults.</param>
    public GzipReader(Stream source, GzipReaderOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(source);
        _options = options ?? new GzipReaderOptions();
        ArgumentOutOfRangeException.ThrowIfNegative(_options.MaxMetadata);
        _source = source;
        _start = source.CanSeek ? source.Position : 0;
        _input = new PeekStream(source);
        _decoder = new GzipDecoder(_input, new ArchiveOptions { MaxMetadata = _options.MaxMetadata }, Announce, Note, CancellationToken.None)
        {
            FirstMemberOnly = _options.FirstMemberOnly,
        };
    }

    /// <summary>
    /// What was wrong so far: the first problem of each code, in order. It stays empty for valid gzip, zero padding included.
    /// <see cref="ProblemCode.NotAnArchive"/> means that the source is not gzip, <see cref="ProblemCode.TrailingData"/> that other
    /// bytes follow valid gzip, and <see cref="ProblemCode.Truncated"/> that a member, the first or a later one, is cut short.
    /// </summary>
    public IReadOnlyList<Problem> Problems => _problems;

    /// <summary>How many bytes of the source lie before the end of the last member that has been read to its end.</summary>
    public long CompressedBytes => _decoder.MembersEnd;

    /// <summary>How many bytes have been decoded into the caller's buffers.</summary>
    public long DecodedBytes { get; private set; }

    /// <inheritdoc/>
    public override bool CanRead => !_disposed;

    /// <summary>Fills <paramref name="buffer"/> unless the content ends.</summary>
    public override int Read(Span<byte> buffer)
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        _thrown?.Throw();
        int total = 0;
        try
        {
            while (total < buffer.Length && !_ended)
            {
                int read = _decoder.Read(buffer[total..]);
                total += read;
                DecodedBytes += read;
                if (read == 0)
                    End();
            }
        }
        catch (Exception callers)
        {
            _thrown = ExceptionDispatchInfo.Capture(callers);
            if (total == 0)
                throw;
        }

        return total;
    }

    /// <inheritdoc/>
    protected override void Dispose(bool disposing)
    {
        _disposed = true;
        _decoder.Dispose();
        _input.Dispose();
        base.Dispose(disposing);
    }

    private void End()
    {
        _ended = true;
        ArchiveException? failure = _decoder.Failure;
        bool membersAreWhole = failure is null or { Problem.Code: ProblemCode.ChecksumMismatch };
        bool trailing = membersAreWhole && !_options.FirstMemberOnly && SkipZeros();

        // A source that is itself an entry of a damaged archive throws what the peeking stream takes for its end.
        if (_input.Failure is not null)
            ExceptionDispatchInfo.Throw(_input.Failure);
        if (failure is not null)
            Note(failure);
        if (trailing)
            Note(new ArchiveException(ProblemCode.TrailingData, "Other bytes follow the gzip data.", CompressedBytes));
        if (_source.CanSeek)
            _source.Position = _start + CompressedBytes;
    }

    /// <returns>Whether anything follows the zeros.</returns>
    private bool SkipZeros()
    {
        while (_input.Peek(1) is { IsEmpty: false } next)
        {
            if (next.ContainsAnyExcept((byte)0))
                return true;
            _input.Consume(next.Length);
        }

        return false;
    }

    private void Announce(GzipHeader header) => _options.OnMember?.Invoke(new GzipMember
    {
        Name = header.Name.IsEmpty ? null : (Utf8.IsValid(header.Name) ? Encoding.UTF8 : Encoding.Latin1).GetString(header.Name),
        Comment = header.Comment.ToArray(),
        Extra = header.Extra.ToArray(),
        Modified = header.Modified,
        Offset = header.Offset,
        DecodedOffset = DecodedBytes,
    });

    private void Note(ArchiveException problem)
    {
        if (!_problems.Exists(known => known.Code == problem.Problem.Code))
            _problems.Add(problem.Problem);
    }
}

/// <summary>How a <see cref="GzipReader"/> reads.</summary>
public sealed record GzipReaderOptions
{
    /// <summary>Whether to stop after the first member, whatever follows it.</summary>
    public bool FirstMemberOnly { get; init; }

    /// <summary>The size in bytes of a name, comment or extra field. A larger one is skipped with <see cref="ProblemCode.LimitExceeded"/>.</summary>
    public int MaxMetadata { get; init; } = new ArchiveOptions().MaxMetadata;

    /// <summary>Called by the read that meets a member's header, before any of that member's content is decoded.</summary>
    public Action<GzipMember>? OnMember { get; init; }
}

/// <summary>The header of one gzip member. If the source ends inside it, this is the part that was there.</summary>
public sealed record GzipMember
{
    /// <summary>The stored file name, read as UTF-8 if it is valid and else as Latin-1. It is not safe to use as a path.</summary>
    public string? Name { get; init; }

    /// <summary>The comment as stored, without its closing zero; empty if there is none.</summary>
    public ReadOnlyMemory<byte> Comment { get; init; }

    /// <summary>The extra field as stored, without its length; empty if there is none.</summary>
    public ReadOnlyMemory<byte> Extra { get; init; }

    /// <summary>When the content last changed, if that is stored.</summary>
    public DateTimeOffset? Modified { get; init; }

    /// <summary>How many bytes of the source lie before the member.</summary>
    public long Offset { get; init; }

    /// <summary>How many decoded bytes lie before the member's content.</summary>
    public long DecodedOffset { get; init; }
}
