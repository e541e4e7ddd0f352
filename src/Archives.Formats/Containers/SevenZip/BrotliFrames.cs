using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Brotli;

namespace Archives.Formats.Containers.SevenZip;

/// <summary>
/// Brotli as 7-Zip-zstd writes it: one plain stream, or with threads several, each behind a skippable frame that holds
/// its sizes.
/// </summary>
internal sealed class BrotliFrames(PeekStream source, FormatContext context) : FrameDecoder(source, context)
{
    private const int HeaderSize = 16;

    private BrotliContent? _frame;

    protected override Func<PeekStream, FormatContext, FrameDecoder> Factory =>
        static (source, context) => new BrotliFrames(source, context);

    protected override bool BeginFrame()
    {
        if (SkippableFrames.StartsWithOne(Source.Peek(HeaderSize)))
            Source.Consume(Need(HeaderSize, "a Brotli frame header").Length);
        else if (!AtStart)
            return false;
        _frame?.Dispose();
        _frame = new BrotliContent(Source, Context);
        return true;
    }

    protected override int ReadFrame(Span<byte> buffer) => _frame!.Read(buffer);

    protected override void Dispose(bool disposing)
    {
        _frame?.Dispose();
        base.Dispose(disposing);
    }
}
