using System.Buffers;
using System.IO.Compression;

namespace Archives.Formats.Codecs.Brotli;

/// <summary>One Brotli stream, through the runtime's decoder. Nothing marks the start of a second one.</summary>
internal sealed class BrotliContent(PeekStream source, FormatContext context) : FrameDecoder(source, context)
{
    /// <summary>The decoder parts with its output when it runs out of input, and drops it on an error; small steps keep that loss small.</summary>
    private const int Step = 1024;

    private BrotliDecoder _decoder;
    private BrotliMetadata? _metadata;
    private OperationStatus _status = OperationStatus.NeedMoreData;
    private bool _mayHoldOutput;

    protected override Func<PeekStream, FormatContext, FrameDecoder> Factory => static (source, context) => new BrotliContent(source, context);

    protected override bool BeginFrame()
    {
        if (!AtStart)
            return false;
        if (BrotliHeader.IsLargeWindow(Source.Peek(2)))
            throw Damage.Unsupported("Brotli with a large window", Source.Position);
        var header = BrotliHeader.Parse(Need(1, "a Brotli header")[0]);
        BeginWindow("The window of a Brotli stream", 1 << header.WindowBits);
        _metadata = new BrotliMetadata(Source, Context, header.BitLength);
        return true;
    }

    protected override int ReadFrame(Span<byte> buffer)
    {
        while (_status != OperationStatus.Done)
        {
            Context.CancellationToken.ThrowIfCancellationRequested();
            if (_status == OperationStatus.InvalidData)
                throw Damage.Corrupt("The Brotli data is invalid.", Source.Position);
            int step = _mayHoldOutput ? 0 : _metadata!.Prepare(Step);
            ReadOnlySpan<byte> input = _mayHoldOutput ? default : Source.Peek(step);
            if (input.IsEmpty && !_mayHoldOutput)
                throw Damage.Truncated("The data ends before the last Brotli block does.", Source.Position);
            input = input[..Math.Min(input.Length, step)];
            _status = _decoder.Decompress(input, buffer, out int consumed, out int written);
            Source.Consume(consumed);
            _mayHoldOutput = written == buffer.Length;
            if (written == 0)
                continue;
            _metadata!.NoteOutput();
            return written;
        }

        return 0;
    }

    protected override void Dispose(bool disposing)
    {
        _decoder.Dispose();
        _metadata?.Dispose();
        base.Dispose(disposing);
    }
}
