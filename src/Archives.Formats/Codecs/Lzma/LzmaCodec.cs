namespace Archives.Formats.Codecs.Lzma;

/// <summary>Decodes one LZMA stream that is in memory.</summary>
internal static class LzmaCodec
{
    private const int StepSize = 32 << 10;

    private static readonly Fault EndsEarly = Fault.Truncated("The LZMA data ends early.");

    /// <summary>Decodes what follows the header of a .lzma file.</summary>
    public static DecodeResult DecodeWithHeader(ReadOnlySpan<byte> input, Span<byte> output)
    {
        if (input.Length < LzmaAlone.HeaderSize + LzmaModel.StartSize)
            return EndsEarly.ToResult(0, 0);
        ReadOnlySpan<byte> data = input[LzmaAlone.HeaderSize..];
        long? size = LzmaAlone.Size(input);
        if (data[0] != 0 || size < 0)
            return new(DecodeStatus.Corrupt, 0, 0, "The LZMA header is invalid.");
        DecodeResult result = Decode(input[0], data, output, size, hasStatedSize: true);
        return result with { Consumed = LzmaAlone.HeaderSize + result.Consumed };
    }

    /// <summary>
    /// Decodes MicroLZMA until the output is full. It has no size and no end marker, and keeps its inverted properties
    /// in the first byte of the range coder, which is otherwise zero.
    /// </summary>
    public static DecodeResult DecodeMicro(ReadOnlySpan<byte> input, Span<byte> output) =>
        input.Length < LzmaModel.StartSize
            ? EndsEarly.ToResult(0, 0)
            : Decode((byte)~input[0], input, output, output.Length, hasStatedSize: false);

    private static DecodeResult Decode(
        byte properties, ReadOnlySpan<byte> data, Span<byte> output, long? size, bool hasStatedSize)
    {
        Span<byte> start = stackalloc byte[LzmaModel.StartSize];
        data[1..LzmaModel.StartSize].CopyTo(start[1..]);
        using var window = new LzmaWindow();
        using var model = new LzmaModel(window);
        if (properties > LzmaProperties.Largest || !model.TryStart(start))
            return new(DecodeStatus.Corrupt, 0, 0, "The LZMA data has invalid properties or an invalid start.");
        window.Reset(output.Length);
        model.Reset(LzmaProperties.Unpack(properties));

        // Where the output is too short for the content, one byte more shows that.
        long goal = Math.Min(size ?? long.MaxValue, output.Length + 1L);
        int position = LzmaModel.StartSize;
        int written = 0;
        long decoded = 0;
        LzmaStatus status = LzmaStatus.Running;
        while (status == LzmaStatus.Running && decoded < goal)
        {
            int room = window.MakeRoom(Math.Min(goal - decoded, StepSize));
            int before = window.Position;
            status = model.Decode(data[position..], room, out int consumed);
            position += consumed;
            decoded += window.Position - before;
            written += window.Deliver(output[written..]);
        }

        written = (int)Math.Min(written, goal);
        Fault? fault = status switch
        {
            _ when decoded > output.Length => Fault.OutputFull,
            LzmaStatus.OutOfInput => EndsEarly,
            LzmaStatus.BadDistance => Fault.Corrupt($"An LZMA match reaches {model.Distance} bytes back."),
            LzmaStatus.EndMarker when !model.IsDrained => Fault.Corrupt("The LZMA data has an invalid end."),
            _ when decoded != (size ?? decoded) =>
                Fault.Corrupt($"The LZMA data holds {decoded} bytes, but {size} are declared."),
            _ => hasStatedSize || model.IsDrained ? null : Fault.OutputFull,
        };
        return fault?.ToResult(position, written) ?? new(DecodeStatus.Done, position, written);
    }
}
