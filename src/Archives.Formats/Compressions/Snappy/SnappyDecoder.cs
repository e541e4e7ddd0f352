using System.Numerics;
using Archives.Formats.Codecs;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.Compressions.Snappy;

/// <summary>Reads the chunks of Snappy's framing_format.txt. Snappier decodes the compressed ones.</summary>
internal sealed class SnappyDecoder(PeekStream source, FormatContext context) : BlockDecoder(source, context)
{
    public const int LargestChunk = 64 << 10;
    public const int Compressed = 0x00;
    public const int Stored = 0x01;
    public const int FirstSkippable = 0x80;
    public const int StreamIdentifier = 0xFF;

    private const int HeaderSize = 4;
    private const int ChecksumSize = 4;
    private const int S2Index = 0x99;
    private const int Padding = 0xFE;

    public static ReadOnlySpan<byte> Identifier => [StreamIdentifier, 6, 0, 0, (byte)'s', (byte)'N', (byte)'a', (byte)'P', (byte)'p', (byte)'Y'];

    public static ReadOnlySpan<byte> S2Identifier => [StreamIdentifier, 6, 0, 0, (byte)'S', (byte)'2', (byte)'s', (byte)'T', (byte)'w', (byte)'O'];

    protected override Func<PeekStream, FormatContext, FrameDecoder> Factory => static (source, context) => new SnappyDecoder(source, context);

    protected override bool BeginFrame()
    {
        ReadOnlySpan<byte> next = Source.Peek(Identifier.Length);
        if (next.StartsWith(S2Identifier))
            throw Damage.Unsupported("S2, an extension of Snappy,", Source.Position);
        if (!next.StartsWith(Identifier))
            return false;
        Context.MemberStart = Source.Position;
        Source.Consume(Identifier.Length);
        return true;
    }

    /// <summary>No mark ends a stream, so it ends where no chunk can start: at zeros, or at a reserved type with a length that is not there.</summary>
    protected override bool DecodeBlock()
    {
        long offset = Source.Position;
        ReadOnlySpan<byte> header = Source.Peek(HeaderSize);
        if (header is [] or [StreamIdentifier, ..] or [0, 0, 0, 0, ..] || (header.Length < HeaderSize && (header[0] > Stored || !header.ContainsAnyExcept((byte)0))))
            return false;
        uint fields = ReadUInt32LittleEndian(Need(HeaderSize, "a Snappy chunk header"));
        (int type, int length) = ((byte)fields, (int)(fields >> 8));
        if (type >= FirstSkippable)
        {
            // Half of all bytes that may follow a stream read as the header of a long skippable chunk.
            if (length > LargestChunk && !IsFollowedByChunkOrEnd(HeaderSize + length))
                return false;
            Source.Consume(HeaderSize);
            if (type != S2Index || !Source.Peek(6).StartsWith("s2idx\0"u8))
                SkippableFrames.PassContent(Source, Context, length);
            else if (!Source.SkipTo(Source.Position + length))
                throw Damage.Truncated("The data ends in the index of a Snappy stream.", offset);
            return true;
        }

        // A sound block needs at most six bytes for each byte of output.
        bool isPlausible = length is >= ChecksumSize and <= 6 * LargestChunk;
        ReadOnlySpan<byte> chunk = isPlausible ? Source.Peek(HeaderSize + length)[HeaderSize..] : default;
        chunk = chunk[..Math.Min(chunk.Length, length)];
        if (type > Stored)
            return isPlausible && chunk.Length == length ? throw Damage.Corrupt($"A Snappy chunk has the reserved type {type:x2}.", offset) : false;
        if (!isPlausible)
            throw Damage.Corrupt($"A Snappy chunk declares {length} bytes, which no block of at most {LargestChunk} can have.", offset);

        if (chunk.Length > ChecksumSize || chunk.Length == length)
            Decode(chunk, type == Compressed, isWhole: chunk.Length == length, offset);
        Source.Consume(HeaderSize + chunk.Length);
        return chunk.Length == length ? true : throw Damage.Truncated($"The data ends after {chunk.Length} of the {length} bytes of a Snappy chunk.", offset);
    }

    /// <summary>Section 3: CRC-32C, rotated and offset.</summary>
    public static uint MaskedCrc(ReadOnlySpan<byte> data)
    {
        uint crc = uint.MaxValue;
        for (; data.Length >= sizeof(ulong); data = data[sizeof(ulong)..])
            crc = BitOperations.Crc32C(crc, ReadUInt64LittleEndian(data));
        foreach (byte value in data)
            crc = BitOperations.Crc32C(crc, value);
        return BitOperations.RotateRight(~crc, 15) + 0xA282EAD8;
    }

    /// <summary>Decodes the elements of a block (format_description.txt) as far as they are sound, which the library does not tell.</summary>
    public static int Rescue(ReadOnlySpan<byte> block, Span<byte> output)
    {
        int written = 0;
        int sizeEnd = block.IndexOfAnyInRange((byte)0, (byte)0x7F);
        ReadOnlySpan<byte> input = sizeEnd < 0 ? default : block[(sizeEnd + 1)..];
        while (input is [byte tag, .. var rest])
        {
            (int kind, int upper) = (tag & 3, tag >> 2);
            int operandSize = kind == 0 ? Math.Max(0, upper - 59) : 1 << (kind - 1);
            if (rest.Length < operandSize)
                break;
            long operand = 0;
            for (int i = 0; i < operandSize; i++)
                operand |= (long)rest[i] << (8 * i);
            input = rest[operandSize..];
            bool isSound = kind switch
            {
                0 => TryCopy(ref input, output, ref written, (operandSize == 0 ? upper : operand) + 1),
                1 => TryRepeat(output, ref written, ((upper >> 3) << 8) + operand, (upper & 7) + 4),
                _ => TryRepeat(output, ref written, operand, upper + 1),
            };
            if (!isSound)
                break;
        }

        return written;
    }

    private bool IsFollowedByChunkOrEnd(int distance)
    {
        ReadOnlySpan<byte> ahead = Source.Peek(distance + HeaderSize);
        if (ahead.Length < distance)
            return false;
        return ahead[distance..] is []
            or [Compressed or Stored or Padding or S2Index or StreamIdentifier, _, _, <= 1, ..];
    }

    /// <summary>Chunks are independent, so a bad one costs only itself.</summary>
    private void Decode(ReadOnlySpan<byte> chunk, bool isCompressed, bool isWhole, long offset)
    {
        ReadOnlySpan<byte> data = chunk[ChecksumSize..];
        Span<byte> output = Room(isCompressed ? LargestChunk : data.Length);
        int written = data.Length;
        if (!isCompressed)
            data.CopyTo(output);
        else if (!isWhole || !TryDecompress(data, output, offset, out written))
            written = Rescue(data, output);
        Deliver(written);
        if (!isWhole || IsDamaged)
            return;

        (uint stored, uint actual) = (ReadUInt32LittleEndian(chunk), MaskedCrc(output[..written]));
        if (!Checksum.Matches(stored, actual))
            Defer(Damage.ChecksumMismatch("The CRC-32C of a Snappy chunk", stored, actual, offset));
    }

    private bool TryDecompress(ReadOnlySpan<byte> block, Span<byte> output, long offset, out int written)
    {
        written = 0;
        try
        {
            // The library allocates by the declared size, so that is checked first.
            int declared = Snappier.Snappy.GetUncompressedLength(block);
            if (declared is >= 0 and <= LargestChunk && (written = Snappier.Snappy.Decompress(block, output)) == declared)
                return true;
            Defer(Damage.Corrupt($"A Snappy block declares {(uint)declared} bytes, which it does not or may not hold.", offset));
        }
        catch (InvalidDataException cause)
        {
            Defer(Damage.Corrupt($"A Snappy block is invalid: {cause.Message}", offset, cause));
        }

        return false;
    }
}
