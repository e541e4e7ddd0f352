namespace Archives.Formats.Codecs.Lzma;

/// <summary>Tells LZMA data with the usual properties from other bytes, by decoding a little of it.</summary>
internal static class LzmaTrial
{
    // Of the symbols that noise decodes to, one in five is a match that reaches back too far.
    private const int ConvincingInput = 128;
    private const int ConvincingOutput = 2 << 10;
    private const int ConvincingBeforeCut = 80;

    // Runs of 0x00 and of 0xFF decode without fault, and programs are full of them. An encoder has no cause to write
    // one.
    private const int TelltaleRun = 8;

    /// <param name="data">The bytes from the start of the range coder on.</param>
    /// <param name="size">The size of the content, if it is stated.</param>
    public static bool IsConvincing(ReadOnlySpan<byte> data, long? size)
    {
        // The first symbol must be a literal, whose code lies in the lower half of the range.
        if (data is not [0, < 0x80, _, _, _, ..] || HasTelltaleRun(data[..Math.Min(data.Length, 2 * TelltaleRun)]))
            return false;

        using var window = new LzmaWindow();
        using var model = new LzmaModel(window);
        model.TryStart(data);
        window.Reset(2 * ConvincingOutput);
        model.Reset(LzmaProperties.Unpack(LzmaProperties.Usual));

        ReadOnlySpan<byte> input = data[..Math.Min(data.Length, ConvincingInput + LzmaModel.Lookahead)];
        long goal = Math.Min(size ?? ConvincingOutput, ConvincingOutput);
        int used = LzmaModel.StartSize;
        LzmaStatus status = LzmaStatus.Running;
        while (status == LzmaStatus.Running && used < ConvincingInput && window.Position <= goal)
        {
            if (window.Position == size && model.IsDrained)
                return !HasTelltaleRun(input[..used]) && size >= TelltaleRun;
            int room = window.MakeRoom(Math.Max(1, goal - window.Position));
            status = model.Decode(input[used..], room, out int consumed);
            used += consumed;
        }

        if (window.Position == 0 || window.Position > size || HasTelltaleRun(input[..used]))
            return false;
        return status switch
        {
            LzmaStatus.Running => true,
            LzmaStatus.EndMarker => model.IsDrained,
            LzmaStatus.OutOfInput => used >= ConvincingBeforeCut,
            _ => used >= ConvincingInput,
        };
    }

    private static bool HasTelltaleRun(ReadOnlySpan<byte> input)
    {
        ReadOnlySpan<byte> zeros = [0, 0, 0, 0, 0, 0, 0, 0];
        ReadOnlySpan<byte> ones = [0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF];
        return input.IndexOf(zeros) >= 0 || input.IndexOf(ones) >= 0;
    }
}
