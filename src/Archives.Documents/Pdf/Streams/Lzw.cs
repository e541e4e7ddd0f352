namespace Archives.Documents.Pdf;

/// <summary>LZW as in ISO 32000-1, 7.4.4: codes of 9 to 12 bits, the highest bit first.</summary>
internal static class Lzw
{
    private const int Clear = 256;
    private const int EndOfData = 257;
    private const int FirstFree = 258;
    private const int MaxWidth = 12;
    private const int TableSize = 1 << MaxWidth;
    private const int None = -1;

    /// <param name="widensEarly">Whether codes grow one code before they have to.</param>
    public static Filter With(bool widensEarly) => (input, _) => Decode(input, widensEarly ? 1 : 0);

    private static IEnumerable<ReadOnlyMemory<byte>> Decode(PeekStream input, int lead)
    {
        var table = new (short Prefix, byte Last)[TableSize];
        byte[] phrase = new byte[TableSize];
        int free = FirstFree;
        int previous = None;
        int start = 0;
        int bits = 0;
        int bitCount = 0;
        while (TryReadCode(out int code) && code != EndOfData)
        {
            if (code == Clear)
            {
                free = FirstFree;
                previous = None;
                continue;
            }

            if (code > free || (code == free && previous == None))
                throw Damage.Corrupt($"The LZW data uses code {code} before it is defined.");

            // The new phrase is the last one and the first byte of this one, which may be the new phrase itself.
            bool defines = previous != None && free < TableSize;
            if (defines)
                table[free] = ((short)previous, phrase[start]);
            previous = code;
            for (start = TableSize - 1; code >= FirstFree; code = table[code].Prefix)
                phrase[start--] = table[code].Last;
            phrase[start] = (byte)code;
            if (defines)
                table[free++].Last = phrase[start];
            yield return phrase.AsMemory(start);
        }

        bool TryReadCode(out int code)
        {
            code = None;
            int width = Math.Min(MaxWidth, int.Log2(free + lead) + 1);
            for (; bitCount < width; bitCount += 8)
            {
                if (input.ReadByte() is not (>= 0 and int next))
                    return false;
                bits = (bits << 8) | next;
            }

            bitCount -= width;
            code = (bits >> bitCount) & ((1 << width) - 1);
            return true;
        }
    }
}
