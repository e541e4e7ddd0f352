using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Lz4;
using K4os.Compression.LZ4;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.Compressions.Pbzx;

/// <summary>
/// LZ4 as Apple's Compression framework frames it (COMPRESSION_LZ4): blocks behind "bv41" and their decoded and stored
/// sizes, stored blocks behind "bv4-" and their size, and "bv4$" at the end. A block may refer to those before it.
/// </summary>
internal sealed class AppleLz4Decoder(PeekStream source, FormatContext context) : BlockDecoder(source, context)
{
    private const int Word = sizeof(uint);
    private const int LargestBlock = 16 << 20;

    private int _history;

    protected override Func<PeekStream, FormatContext, FrameDecoder> Factory =>
        static (source, context) => new AppleLz4Decoder(source, context);

    protected override bool BeginFrame() => AtStart;

    protected override bool DecodeBlock()
    {
        long offset = Source.Position;
        ReadOnlySpan<byte> magic = Need(Word, "an LZ4 block header");
        if (magic.SequenceEqual("bv4$"u8))
        {
            Source.Consume(Word);
            return false;
        }

        bool isStored = magic.SequenceEqual("bv4-"u8);
        if (!isStored && !magic.SequenceEqual("bv41"u8))
            throw Damage.Corrupt($"An LZ4 block starts with {Convert.ToHexStringLower(magic)}, not with bv4.", offset);
        ReadOnlySpan<byte> header = Need(isStored ? 2 * Word : 3 * Word, "an LZ4 block header");
        uint size = ReadUInt32LittleEndian(header[Word..]);
        uint storedSize = ReadUInt32LittleEndian(header[^Word..]);
        if (Math.Max(size, storedSize) > LargestBlock || size > (long)storedSize * Lz4Decoder.LargestRatio)
            throw Damage.Corrupt($"An LZ4 block declares {storedSize} bytes that decode to {size}.", offset);
        Source.Consume(header.Length);
        BeginWindow("An LZ4 block", size);

        ReadOnlySpan<byte> data = Source.Peek((int)storedSize);
        data = data[..Math.Min(data.Length, (int)storedSize)];
        int written = Decode(data, (int)size, isStored);
        Source.Consume(data.Length);
        if (data.Length < storedSize)
        {
            throw Damage.Truncated(
                $"The data ends after {data.Length} of the {storedSize} bytes of an LZ4 block.", offset);
        }

        if (written != size)
            throw Damage.Corrupt($"An LZ4 block decodes to {written} bytes, but declares {size}.", offset);
        return true;
    }

    private int Decode(ReadOnlySpan<byte> data, int size, bool isStored)
    {
        Span<byte> room = Room(size, _history);
        int written = data.Length;
        if (isStored)
            data.CopyTo(room[_history..]);
        else
            written = LZ4Codec.Decode(data, room[_history..], room[.._history]);
        if (written < 0)
            written = Lz4Decoder.Rescue(data, room, _history) - _history;
        Deliver(written);
        _history = Math.Min(_history + written, Lz4Decoder.LongestDistance);
        return written;
    }
}
