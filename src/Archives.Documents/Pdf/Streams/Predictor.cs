namespace Archives.Documents.Pdf;

/// <summary>Undoes the prediction of ISO 32000-1, 7.4.4.4: that of TIFF for bytes, and those of PNG.</summary>
internal static class Predictor
{
    private const int Tiff = 2;
    private const int FirstOfPng = 10;
    private const int LongestRow = 64 << 10;

    private enum Guess
    {
        Zero,
        Left,
        Above,
        Average,
        Paeth,
    }

    /// <summary>The step that a filter's parameters ask for, if any.</summary>
    public static IEnumerable<Filter> Of(PdfDictionary? parameters)
    {
        if (parameters?.Integer("Predictor") is not (>= Tiff and int kind))
            return [];
        int componentBits = parameters.Integer("BitsPerComponent", 8);
        double sampleBits = (double)componentBits * parameters.Integer("Colors", 1);
        double rowSize = Math.Ceiling(sampleBits * parameters.Integer("Columns", 1) / 8);
        bool isKnown = kind >= FirstOfPng || (kind == Tiff && componentBits == 8);
        if (!isKnown || componentBits < 1 || sampleBits < 1 || rowSize is < 1 or > LongestRow)
            throw Damage.Unsupported($"Predictor {kind} with {componentBits} bits in rows of {rowSize} bytes");
        int sampleSize = (int)Math.Ceiling(sampleBits / 8);
        return [(input, context) => Decode(input, context, kind != Tiff, sampleSize, (int)rowSize)];
    }

    private static IEnumerable<ReadOnlyMemory<byte>> Decode(
        PeekStream input, FormatContext context, bool rowsHaveTags, int sampleSize, int rowSize)
    {
        context.Charge(rowSize, Reading.Budget.Purpose);

        // Each row has a sample of zeros before it.
        byte[] row = new byte[sampleSize + rowSize];
        byte[] above = new byte[row.Length];
        while (!input.Peek(1).IsEmpty)
        {
            Guess guess = rowsHaveTags ? (Guess)input.ReadByte() : Guess.Left;
            int length = input.Read(row.AsSpan(sampleSize));
            for (int left = 0; left < length; left++)
                row[left + sampleSize] += Predict(guess, row[left], above[left + sampleSize], above[left]);
            yield return row.AsMemory(sampleSize, length);
            (row, above) = (above, row);
        }
    }

    private static byte Predict(Guess guess, byte left, byte above, byte corner) => guess switch
    {
        Guess.Zero => 0,
        Guess.Left => left,
        Guess.Above => above,
        Guess.Average => (byte)((left + above) / 2),
        Guess.Paeth => Nearest(left + above - corner, left, Nearest(left + above - corner, above, corner)),
        _ => throw Damage.Corrupt($"A row has the unknown predictor {(int)guess}."),
    };

    private static byte Nearest(int estimate, byte first, byte second) =>
        Math.Abs(estimate - first) <= Math.Abs(estimate - second) ? first : second;
}
