using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Lz4;

namespace Archives.Formats.Compressions.Xalz;

/// <summary>Decodes the one block whole. It has no stored length, and ends when it has given the stated size.</summary>
internal sealed class XalzDecoder(PeekStream source, FormatContext context) : BlockDecoder(source, context)
{
    private const int FirstLook = 64 << 10;

    private long _size;

    protected override Func<PeekStream, FormatContext, FrameDecoder> Factory =>
        static (source, context) => new XalzDecoder(source, context);

    protected override bool BeginFrame()
    {
        if (!AtStart)
            return false;
        _size = Need(XalzFormat.HeaderSize, "the XALZ header").U32(XalzFormat.SizeOffset);
        Source.Consume(XalzFormat.HeaderSize);
        return true;
    }

    protected override bool DecodeBlock()
    {
        ReadOnlySpan<byte> block = PeekBlock(out long size);
        MemoryLease window = Context.LeaseWindow();
        if (size > Array.MaxLength || !window.TryResize(size))
            throw Damage.WindowTooLarge("The assembly", size, Context.Options);

        DecodeResult result = Lz4Block.Decode(block, Room((int)size));
        Deliver(result.Written);
        Source.Consume(result.Consumed);
        if (result.Status is DecodeStatus.Corrupt or DecodeStatus.OutputFull)
            throw result.ToException(Source.Position);
        if (result.Written == _size)
            return false;
        throw block.Length == PeekStream.MaxPeek
            ? Damage.Unsupported($"An XALZ block of more than {PeekStream.MaxPeek} bytes", Source.Position)
            : Damage.Truncated($"The data ends after giving {result.Written} of {_size} bytes.", Source.Position);
    }

    /// <param name="size">How many bytes the block gives at most, which is never more than is stated.</param>
    private ReadOnlySpan<byte> PeekBlock(out long size)
    {
        for (int wanted = FirstLook; ; wanted = Math.Min(4 * wanted, PeekStream.MaxPeek))
        {
            ReadOnlySpan<byte> input = Source.Peek(wanted);
            input = input[..Math.Min(input.Length, PeekStream.MaxPeek)];
            (int length, long decoded) = Lz4Block.Measure(input, _size);
            size = Math.Min(decoded, _size);
            if (length < input.Length || input.Length < wanted || wanted == PeekStream.MaxPeek)
                return input[..length];
            wanted = input.Length;
        }
    }
}
