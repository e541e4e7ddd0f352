using Archives.Formats.Codecs.Lzx;

namespace Archives.Formats.Codecs.Lznt1;

/// <summary>LZNT1 ([MS-XCA] 2.5) as NTFS uses it, where the size of the output is known.</summary>
/// <remarks>
/// The data is a row of chunks that each stand for 4 KiB. What a chunk, or the whole row, leaves unwritten is zeros.
/// Decoding is done when the output is full.
/// </remarks>
internal static class Lznt1Codec
{
    private const int ChunkSize = 4096;
    private const int CompressedFlag = 0x8000;
    private const int SizeMask = 0x0FFF;
    private const int ShortestMatch = 3;

    public static Codec Codec => field ??= new(decode: Decode);

    public static DecodeResult Decode(ReadOnlySpan<byte> input, Span<byte> output)
    {
        int read = 0;
        int written = 0;
        while (written < output.Length && input.Length - read >= sizeof(ushort) && input.U16(read) != 0)
        {
            int header = input.U16(read);
            int size = (header & SizeMask) + 1;
            read += sizeof(ushort);
            ReadOnlySpan<byte> chunk = input.Slice(read, Math.Min(size, input.Length - read));
            Span<byte> room = output.Slice(written, Math.Min(ChunkSize, output.Length - written));
            int count = Math.Min(chunk.Length, room.Length);
            bool isValid = true;
            if ((header & CompressedFlag) != 0)
                isValid = TryExpand(chunk, room, out count);
            else
                chunk[..count].CopyTo(room);

            read += chunk.Length;
            if (chunk.Length < size && count < room.Length)
                return new(DecodeStatus.Truncated, read, written + count, "The LZNT1 data ends inside a chunk.");
            if (!isValid)
                return new(DecodeStatus.Corrupt, read, written + count, "An LZNT1 match lies outside its chunk.");
            room[count..].Clear();
            written += room.Length;
        }

        if (read == 0)
            return new(DecodeStatus.Corrupt, 0, 0, "The LZNT1 data has no chunk.");
        output[written..].Clear();
        return new(DecodeStatus.Done, read, output.Length);
    }

    /// <summary>Each byte of flags tells of eight items whether they are a literal or a match.</summary>
    private static bool TryExpand(ReadOnlySpan<byte> chunk, Span<byte> room, out int count)
    {
        const int NoFlagsLeft = 1;
        int read = 0;
        int written = 0;
        for (int flags = NoFlagsLeft; read < chunk.Length && written < room.Length;)
        {
            if (flags == NoFlagsLeft)
            {
                flags = chunk[read++] | (NoFlagsLeft << 8);
                continue;
            }

            bool isLiteral = (flags & 1) == 0;
            flags >>= 1;
            if (isLiteral)
            {
                room[written++] = chunk[read++];
                continue;
            }

            if (written == 0 || chunk.Length - read < sizeof(ushort))
                break;

            // The distance takes as many of the 16 bits as the bytes so far need, and at least four.
            int lengthBits = 15 - int.Log2((written - 1) | 0xF);
            int match = chunk.U16(read);
            int distance = (match >> lengthBits) + 1;
            int length = (match & ((1 << lengthBits) - 1)) + ShortestMatch;
            int wanted = Math.Min(length, room.Length - written);
            bool isCopied = written + length <= ChunkSize && Matches.TryCopy(room, written, distance, wanted);
            if (!isCopied)
                break;
            read += sizeof(ushort);
            written += wanted;
        }

        count = written;
        return written == room.Length || (read == chunk.Length && written > 0);
    }
}
