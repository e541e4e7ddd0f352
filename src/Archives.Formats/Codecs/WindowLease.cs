namespace Archives.Formats.Codecs;

/// <summary>
/// Leases a decoder's window as the content fills it. The lease follows the bytes that are delivered, so it is the same
/// however they were decoded. It never shrinks, since a decoder keeps its memory from one frame to the next.
/// </summary>
/// <param name="context">Grants the memory.</param>
/// <param name="what">The subject of the problem's sentence, such as "The LZMA dictionary".</param>
internal sealed class WindowLease(FormatContext context, string what) : IDisposable
{
    /// <summary>How far a decoder can get ahead of its lease.</summary>
    private const int LargestRead = 1 << 20;

    private const long TwoGibibytes = 1L << 31;

    private readonly MemoryLease _lease = context.LeaseWindow();
    private long _statedSize;
    private long _size;
    private long _filled;
    private ArchiveException? _refusal;

    /// <summary>The window to decode with: no content gets to use more of a stated one than this.</summary>
    public static long Usable(long stated, int maxWindow) => Math.Min(stated, maxWindow + (2L * LargestRead));

    /// <summary>Starts on an empty window of a stated size.</summary>
    public void Begin(long size)
    {
        _statedSize = size;

        // The largest limit that can be stated is one byte short of zstd's largest window.
        _size = size == TwoGibibytes ? int.MaxValue : size;
        _filled = 0;
    }

    /// <summary>The part of a buffer that the next read may fill.</summary>
    /// <exception cref="ArchiveException">The last read passed the limit.</exception>
    public Span<byte> Limit(Span<byte> buffer)
    {
        if (_refusal is not null)
            throw _refusal;
        return _filled < _size ? buffer[..Math.Min(buffer.Length, LargestRead)] : buffer;
    }

    /// <summary>Grows the lease by what a read decoded.</summary>
    /// <returns>How many of those bytes are within the limit, and may be delivered.</returns>
    /// <exception cref="ArchiveException">None of them is.</exception>
    public int Admit(int decoded)
    {
        long needed = Math.Min(_size, _filled + decoded);
        if (needed <= _lease.Size || _lease.TryResize(needed))
        {
            _filled = needed;
            return decoded;
        }

        _lease.TryResize(Math.Min(needed, _lease.MaxSize));
        _refusal = new ArchiveException(
            ProblemCode.LimitExceeded,
            $"{what} has {_statedSize} bytes, and the content fills more than the {_lease.Size} that are allowed. "
                + "Raise MaxWindow (--max-window).");
        int admitted = (int)(_lease.Size - _filled);
        return admitted > 0 ? admitted : throw _refusal;
    }

    public void Dispose() => _lease.Dispose();
}
