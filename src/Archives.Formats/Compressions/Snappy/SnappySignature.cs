namespace Archives.Formats.Compressions.Snappy;

/// <summary>Confirms a Snappy stream amid other bytes, by its first chunk of data.</summary>
internal static class SnappySignature
{
    private const int MostSkippedChunks = 4;
    private const int LargestS2Chunk = 4 << 20;
    private const int TrialOutput = 1024;
    private const int LongestCopy = 64;

    public static bool Confirm(ReadOnlySpan<byte> content)
    {
        bool isS2 = content.StartsWith(SnappyDecoder.S2Identifier);
        if (!isS2 && !content.StartsWith(SnappyDecoder.Identifier))
            return false;

        var fields = new FieldReader(content[SnappyDecoder.Identifier.Length..]);
        for (int skipped = 0; skipped <= MostSkippedChunks; skipped++)
        {
            int type = fields.Byte();
            int length = (int)fields.Unsigned(3);
            if (type is >= SnappyDecoder.FirstSkippable and not SnappyDecoder.StreamIdentifier)
            {
                fields.Bytes(length);
                continue;
            }

            uint crc = fields.UInt32();
            int size = length - sizeof(uint);
            if (fields.Overran || size <= 0)
                return false;
            ReadOnlySpan<byte> data = fields.Rest[..Math.Min(fields.Rest.Length, size)];
            return type switch
            {
                SnappyDecoder.Compressed => StartsBlock(data, size, isS2),
                SnappyDecoder.Stored => int.IsPow2(size) && size >= SnappyDecoder.LargestChunk
                    || Checksum.Matches(crc, SnappyDecoder.MaskedCrc(data)),
                _ => false,
            };
        }

        return false;
    }

    private static bool StartsBlock(ReadOnlySpan<byte> data, int size, bool isS2)
    {
        var fields = new FieldReader(data);
        long declared = fields.Leb128();
        bool startsWithLiteral = (fields.Byte() & 3) == 0 && !fields.Overran;

        // What an encoder can make of the worst input.
        bool sizesAgree = declared > 0 && declared <= (isS2 ? LargestS2Chunk : SnappyDecoder.LargestChunk)
            && size <= 32 + declared + (declared / 6);
        if (!startsWithLiteral || !sizesAgree)
            return false;
        if (isS2)
            return true;

        Span<byte> output = stackalloc byte[(int)Math.Min(declared, TrialOutput)];
        int written = SnappyDecoder.Rescue(data, output);
        return written == declared || written >= TrialOutput - LongestCopy;
    }
}
