using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Lz4;

namespace Archives.Formats.Compressions.Xalz;

/// <summary>Decodes the one block whole. It has no stored length, and ends when it has given the stated size.</summary>
internal sealed class XalzDecoder(PeekStream source, FormatContext context) : BlockDecoder(source, context)
{
    private const int ShortestMatch = 4;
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

    /// <summary>Steps over the sequences until they have given enough, or the input ends.</summary>
    /// <returns>The length of those sequences.</returns>
    private static int Measure(ReadOnlySpan<byte> input, long wanted, out long size)
    {
        size = 0;
        ReadOnlySpan<byte> rest = input;
        while (rest is [byte token, .. var literals] && Lz4Decoder.TryLength(ref literals, token >> 4, out int count))
        {
            count = Math.Min(count, literals.Length);
            size += count;
            rest = literals[count..];
            if (size >= wanted)
                return input.Length - rest.Length;
            rest = rest[Math.Min(rest.Length, sizeof(ushort))..];
            if (!Lz4Decoder.TryLength(ref rest, token & 15, out int length))
                break;
            size += length + ShortestMatch;
        }

        return input.Length;
    }

    /// <param name="size">How many bytes the block gives at most, which is never more than is stated.</param>
    private ReadOnlySpan<byte> PeekBlock(out long size)
    {
        for (int wanted = FirstLook; ; wanted = Math.Min(4 * wanted, PeekStream.MaxPeek))
        {
            ReadOnlySpan<byte> input = Source.Peek(wanted);
            input = input[..Math.Min(input.Length, PeekStream.MaxPeek)];
            int length = Measure(input, _size, out size);
            size = Math.Min(size, _size);
            if (length < input.Length || input.Length < wanted || wanted == PeekStream.MaxPeek)
                return input[..length];
            wanted = input.Length;
        }
    }
}
