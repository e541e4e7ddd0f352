using Archives.Formats.Codecs;

namespace Archives.Formats.Containers.Cab;

/// <summary>The decoded bytes of a folder. They are decoded front to back, and anew for a step back.</summary>
internal sealed class FolderOutput(Folder folder, FormatContext context) : IDisposable
{
    private readonly long _start = folder.Start;
    private BlockCursor? _blocks;
    private FolderCodec? _codec;

    // The current block: its place in the folder, and those of its bytes that could be decoded.
    private Extent _block;
    private ReadOnlyMemory<byte> _bytes;

    // Why the blocks that depend on the current one cannot be decoded.
    private ArchiveException? _loss;

    // Why there is no further block.
    private ArchiveException? _end;

    /// <summary>Why the bytes of the last read may be wrong: a checksum of theirs, or of what they refer to.</summary>
    public ArchiveException? Doubt { get; private set; }

    /// <summary>Reads at least one byte, or throws why the byte at the position is lost.</summary>
    public int Read(long position, Span<byte> buffer)
    {
        if (position < _start)
            throw folder.MissingStart!;
        if (_codec is null || position < _block.Offset)
            StartOver();
        while (position >= _block.End)
            DecodeNext(position);

        int next = (int)(position - _block.Offset);
        return next < _bytes.Length ? Buffered.Take(_bytes.Span, ref next, buffer) : throw _loss!;
    }

    public void Dispose()
    {
        _blocks?.Dispose();
        _codec?.Dispose();
        _codec = null;
    }

    private void StartOver()
    {
        bool isRepeat = _codec is not null;
        if (isRepeat && context.CountUndelivered(folder.Parts.Sum(static part => part.Blocks.Length)) is { } refusal)
            throw refusal;
        Dispose();
        _codec = FolderCodec.Create(folder, context);
        _blocks = new BlockCursor(folder);
        _block = new(_start, 0);
        _loss = folder.MissingStart;
        _end = null;
        Doubt = null;
    }

    private void DecodeNext(long wanted)
    {
        context.CancellationToken.ThrowIfCancellationRequested();
        ReadOnlySpan<byte> packed = NextBlock();
        int size = _blocks!.Size;
        _block = new(_block.End, size);
        _bytes = default;
        if ((_loss ?? Doubt) is not null && _codec!.TryRestartAt(packed, size))
        {
            _loss = null;
            Doubt = null;
        }

        if (_loss is null)
            Decode(packed, size);
        if (_block.End <= wanted)
            _end = context.CountUndelivered(size);
    }

    private ReadOnlySpan<byte> NextBlock()
    {
        try
        {
            return _end is null ? _blocks!.Next() : throw _end;
        }
        catch (ArchiveException problem)
        {
            _end = problem;
            throw;
        }
    }

    private void Decode(ReadOnlySpan<byte> packed, int size)
    {
        DecodeResult result = _codec!.Decode(packed, size);
        _bytes = _codec.Output;
        ArchiveException? damage = _blocks!.Problem;
        if (result.Status == DecodeStatus.OutputFull)
            damage ??= result.ToException(_blocks.Offset);
        if (result.Written < size)
        {
            string reason = result.Reason ?? $"A cabinet's block holds {result.Written} of its {size} bytes.";
            _loss = damage ?? Damage.Corrupt(reason, _blocks.Offset);
        }

        // The bytes before a cut are sound.
        if (damage?.Problem.Code != ProblemCode.Truncated)
            Doubt ??= damage;
    }
}
