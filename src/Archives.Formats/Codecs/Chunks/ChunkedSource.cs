namespace Archives.Formats.Codecs.Chunks;

/// <summary>
/// A disk or file that is stored as chunks, each compressed on its own. A format only says which chunk holds a
/// position. A read of a damaged range throws, without harm to other reads. Threads take turns.
/// </summary>
internal abstract class ChunkedSource : ByteSource, IDisposable
{
    // The engine looks at the end of a file first, and comes back to it last.
    private const int TailSize = 68 << 10;
    private const int MaxRememberedDamage = 10_000;

    private readonly Lock _turn = new();
    private readonly ByteSource _stored;
    private readonly ChunkedContent _content;
    private readonly FormatContext _context;
    private readonly ChunkCache _cache;
    private readonly ChunksAhead? _ahead;
    private MemoryLease? _window;

    // Each chunk's damage has one exception, by which those who report it know it again.
    private Dictionary<long, ArchiveException>? _damage;
    private List<ArchiveException>? _unmetDamage;
    private bool _isDisposed;

    /// <param name="stored">What the chunks are stored in.</param>
    /// <param name="content">What they make up.</param>
    /// <param name="context">Grants the memory and the threads, and counts the work.</param>
    /// <param name="cacheSize">The most that the cache holds: at least 8 MiB.</param>
    protected ChunkedSource(
        ByteSource stored, ChunkedContent content, FormatContext context, int cacheSize = ChunkCache.UsualCapacity)
    {
        _stored = stored;
        _content = content;
        _context = context;
        _cache = new(content, context, cacheSize);
        _window = content == ChunkedContent.Disk ? context.LeaseWindow() : null;
        Budget = new(content, context);
        if (content == ChunkedContent.Disk && context.Threads > 1)
            _ahead = new(TryFindChunk, stored, _cache, context);
    }

    public DecodeBudget Budget { get; }

    /// <summary>
    /// The damage in chunks that were read from but that no read has reached, such as a wrong checksum: the bytes
    /// before it may be wrong too. A file throws the first at its end; for a disk, report them after its entries.
    /// </summary>
    public ArchiveException[] TakeUnmetDamage()
    {
        lock (_turn)
        {
            ArchiveException[] taken = _unmetDamage?.ToArray() ?? [];
            _unmetDamage = null;
            return taken;
        }
    }

    public sealed override int ReadAt(long position, Span<byte> buffer)
    {
        if (buffer.IsEmpty)
            return 0;
        lock (_turn)
        {
            ObjectDisposedException.ThrowIf(_isDisposed, this);
            if (position >= Length)
                return _content == ChunkedContent.File && CheckWholeFile() is { } problem ? throw problem : 0;
            if (Budget.Exhausted is { } limit)
                throw limit;

            // The last chunk may reach past the end.
            buffer = buffer[..(int)Math.Min(buffer.Length, Length - position)];
            if (_cache.Find(position) is { } kept)
                return Copy(kept, position, buffer);

            Chunk chunk = FindChunk(position);
            if (chunk.IsCompressed)
                return Copy(Load(chunk), position, buffer);
            buffer = buffer[..(int)Math.Min(buffer.Length, chunk.Range.End - position)];
            if (chunk.Codec is not null)
                return ReadInPlace(chunk, position, buffer);
            buffer.Clear();
            return buffer.Length;
        }
    }

    public void Dispose()
    {
        lock (_turn)
        {
            _isDisposed = true;
            _ahead?.Dispose();
            _cache.Dispose();
            _window?.Dispose();
        }
    }

    /// <summary>The chunk that holds a position before the end. One thread calls it at a time.</summary>
    /// <exception cref="ArchiveException">The table is damaged there, or names a method that is not known.</exception>
    protected abstract Chunk FindChunk(long position);

    /// <summary>Hears of stored bytes that lie behind the end of a chunk's data.</summary>
    protected virtual void OnSurplus(Extent stored)
    {
    }

    /// <summary>
    /// What is wrong with a file although every read succeeded. It is told last, so that no byte is lost.
    /// </summary>
    protected virtual ArchiveException? CheckWholeFile() => _unmetDamage is [var first, ..] ? first : null;

    /// <summary>Decodes a chunk into the cache. The result is valid until the next read.</summary>
    protected DecodedChunk Load(Chunk chunk)
    {
        _context.CancellationToken.ThrowIfCancellationRequested();
        bool isRepeat = _cache.HasSeen(chunk);
        bool needsWindow = chunk.Range.Length > DecodedChunk.UsualSize;
        if (needsWindow)
            _window ??= _context.LeaseWindow();
        long allowed = needsWindow ? _window!.MaxSize : _context.Options.MaxWindow;
        int room = (int)Math.Min(chunk.Range.Length, Math.Clamp(allowed, ChunkCache.LeastCost, Array.MaxLength));
        _cache.MakeRoom(room);

        DecodedChunk? decoded = _ahead?.Take(chunk, room);
        if (decoded is null)
        {
            decoded = new(chunk, room, _stored);
            decoded.Decode();
        }

        _cache.Add(decoded);
        _window?.TryResize(needsWindow ? decoded.Result.Written : 0);

        // A chunk that had to be decoded twice is likely to be wanted a third time, so it never counts as spent.
        bool isTail = _content == ChunkedContent.File && chunk.Range.End > Length - TailSize;
        decoded.Unread = isRepeat || isTail ? long.MaxValue : chunk.Range.Length / 2;
        long work = Math.Max(chunk.Codec!.WorkOf(decoded.Result), decoded.InputLength);
        if (isRepeat)
        {
            Budget.ChargeRepeat(Math.Max(work, ChunkCache.LeastCost));
            return decoded;
        }

        Budget.Charge(work);
        Inspect(decoded);
        return decoded;
    }

    /// <summary>For guesses. The damage is met again if the position is ever read.</summary>
    private Chunk? TryFindChunk(long position)
    {
        try
        {
            return position >= 0 && position < Length ? FindChunk(position) : null;
        }
        catch (ArchiveException)
        {
            return null;
        }
    }

    private int ReadInPlace(Chunk chunk, long position, Span<byte> buffer)
    {
        long skipped = position - chunk.Range.Offset;
        int wanted = (int)Math.Clamp(chunk.Stored.Length - skipped, 0, buffer.Length);
        int read = _stored.ReadAt(chunk.Stored.Offset + skipped, buffer[..wanted]);
        if (read > 0)
            return read;
        string message =
            $"{Describe(chunk)} holds {_stored.Clip(chunk.Stored).Length} of its {chunk.Range.Length} bytes.";
        throw Remember(chunk, Damage.Corrupt(message, OffsetOf(chunk)));
    }

    private int Copy(DecodedChunk decoded, long position, Span<byte> buffer)
    {
        long skipped = position - decoded.Chunk.Range.Offset;
        if (skipped >= decoded.Bytes.Length)
        {
            ArchiveException damage = Remember(decoded.Chunk, Explain(decoded));
            _unmetDamage?.Remove(damage);
            throw damage;
        }

        int count = Math.Min(buffer.Length, decoded.Bytes.Length - (int)skipped);
        decoded.Bytes.Slice((int)skipped, count).CopyTo(buffer);
        decoded.Unread -= count;
        Budget.Serve(count);
        return count;
    }

    private void Inspect(DecodedChunk decoded)
    {
        Chunk chunk = decoded.Chunk;
        DecodeResult result = decoded.Result;
        bool isDone = result.Status == DecodeStatus.Done;
        if (isDone && result.Consumed < chunk.Stored.Length)
            OnSurplus(new(chunk.Stored.Offset + result.Consumed, chunk.Stored.Length - result.Consumed));
        if (isDone && chunk.Range.Offset + result.Written >= Math.Min(chunk.Range.End, Length))
            return;
        _unmetDamage ??= [];
        if (_unmetDamage.Count < MaxRememberedDamage)
            _unmetDamage.Add(Remember(chunk, Explain(decoded)));
    }

    private ArchiveException Remember(Chunk chunk, ArchiveException damage)
    {
        _damage ??= [];
        if (_damage.TryGetValue(chunk.Range.Offset, out ArchiveException? known))
            return known;
        if (_damage.Count < MaxRememberedDamage)
            _damage.Add(chunk.Range.Offset, damage);
        return damage;
    }

    private ArchiveException Explain(DecodedChunk decoded)
    {
        Chunk chunk = decoded.Chunk;
        DecodeResult result = decoded.Result;
        string subject = Describe(chunk);
        long? offset = OffsetOf(chunk);
        if (decoded.InputDamage is { } lost && result.Status is DecodeStatus.Truncated or DecodeStatus.Done)
            return lost;
        if (result.Status == DecodeStatus.Done)
            return Damage.Corrupt($"{subject} decodes to {result.Written} of its {chunk.Range.Length} bytes.", offset);
        if (result.Status == DecodeStatus.OutputFull && decoded.Room < chunk.Range.Length)
            return Damage.WindowTooLarge(subject, chunk.Range.Length, _context.Options, offset);

        // The stored bytes go on behind a chunk that ends early, so that is no truncation.
        Problem cause = result.ToException().Problem;
        ProblemCode code = cause.Code == ProblemCode.Truncated ? ProblemCode.Corrupt : cause.Code;
        return new(code, $"{subject} is damaged. {cause.Message}", offset);
    }

    /// <summary>A problem's offset counts in the format's source, which the chunks of a file do not.</summary>
    private long? OffsetOf(Chunk chunk) => _content == ChunkedContent.Disk ? chunk.Stored.Offset : null;

    private string Describe(Chunk chunk) => $"The chunk for bytes {chunk.Range.Offset} to {chunk.Range.End} of the "
        + (_content == ChunkedContent.Disk ? "disk" : "file");
}
