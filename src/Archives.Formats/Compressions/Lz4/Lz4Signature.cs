using Archives.Formats.Codecs.Lz4;

namespace Archives.Formats.Compressions.Lz4;

/// <summary>Confirms an LZ4 frame amid other bytes, by following the sequences of its first block.</summary>
internal static class Lz4Signature
{
    // By chance, a match stays within the few bytes before it about once in a thousand times.
    private const int ConvincingMatches = 8;

    // A run this long is stated by sixteen bytes of 0xFF.
    private const int ConvincingLiterals = 4096;

    // lz4_Block_format.md: a block ends with at least five literals.
    private const int LastLiterals = 5;
    private const int ShortestMatch = 4;

    public static bool ConfirmFrame(ReadOnlySpan<byte> content)
    {
        if (Lz4Descriptor.Parse(content) is not { IsKnown: true, HasRightChecksum: true } descriptor)
            return false;
        var fields = new FieldReader(content[descriptor.Length..]);
        uint header = fields.UInt32();
        int size = (int)(header & ~Lz4Decoder.StoredBlock);
        if (size == 0 || size > descriptor.BlockSize)
            return false;
        return header >= Lz4Decoder.StoredBlock || StartsBlock(fields.Rest, size, neededMatches: 1);
    }

    public static bool ConfirmLegacy(ReadOnlySpan<byte> content)
    {
        var fields = new FieldReader(content[sizeof(uint)..]);
        uint size = fields.UInt32();
        return size <= Lz4Decoder.LegacyBlockPacked && StartsBlock(fields.Rest, (int)size, ConvincingMatches);
    }

    private static bool StartsBlock(ReadOnlySpan<byte> data, int size, int neededMatches)
    {
        ReadOnlySpan<byte> input = data[..Math.Min(data.Length, size)];
        int missing = size - input.Length;
        long decoded = 0;
        for (int matches = 0; matches < neededMatches; matches++)
        {
            if (input is not [byte token, .. var rest])
                return false;
            input = rest;
            if (!Lz4Decoder.TryLength(ref input, token >> 4, out int literals) || literals > input.Length + missing)
                return false;
            if (literals == input.Length + missing)
                return literals >= LastLiterals && (token & 15) == 0;
            if (literals + sizeof(ushort) > input.Length)
                return literals >= ConvincingLiterals;

            var fields = new FieldReader(input[literals..]);
            int distance = fields.UInt16();
            input = fields.Rest;
            decoded += literals;
            if (distance == 0 || distance > decoded || !Lz4Decoder.TryLength(ref input, token & 15, out int length))
                return false;
            decoded += length + ShortestMatch;
        }

        return true;
    }
}
