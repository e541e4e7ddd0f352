namespace Archives.Formats.Codecs.Bzip2;

/// <summary>
/// bzip2 as NSIS has stripped it: no stream header, no CRCs and no bit for randomisation. Of each marker, only the
/// first byte is left.
/// </summary>
internal sealed class BareBzip2Decoder(PeekStream source, CancellationToken token) : ContentStream
{
    public const byte BlockMark = 0x31;
    public const byte EndMark = 0x17;

    /// <summary>More than a block needs, even of noise.</summary>
    private const int Reach = Framing.MaxBlockSize + (Framing.MaxBlockSize / 4);

    private readonly Bzip2Block _block = new();
    private int _bit;
    private bool _hasEnded;
    private ArchiveException? _failure;

    public override int Read(Span<byte> buffer)
    {
        while (_block.IsAtEnd && !_hasEnded && _failure is null)
        {
            token.ThrowIfCancellationRequested();
            _failure = DecodeBlock()?.ToException(source.Position);
        }

        return _failure is null ? _block.Read(buffer) : throw _failure;
    }

    protected override void Dispose(bool disposing)
    {
        _block.Dispose();
        base.Dispose(disposing);
    }

    private Fault? DecodeBlock()
    {
        ReadOnlySpan<byte> input = source.Peek(Reach);
        var bits = new BitCursor(input[..Math.Min(input.Length, Reach)], _bit);
        ulong mark = bits.Read(8);
        if (bits.IsPastEnd)
            return Fault.Truncated("The bzip2 stream ends before its end marker does.");
        if (mark == EndMark)
        {
            _hasEnded = true;
            source.Consume((int)((bits.Position + 7) / 8));
            return null;
        }

        if (mark != BlockMark)
            return Fault.Corrupt($"A bzip2 block starts with {mark:x2}, not with {BlockMark:x2}.");
        if (_block.Decode(ref bits, isRandomised: false) is { } fault)
            return fault;
        source.Consume((int)(bits.Position / 8));
        _bit = (int)(bits.Position % 8);
        return null;
    }
}
