namespace Archives.Formats.Codecs.Lzma;

/// <summary>Decodes one xz stream that is in memory.</summary>
internal static class XzCodec
{
    public static unsafe DecodeResult Decode(ReadOnlySpan<byte> input, Span<byte> output)
    {
        if (input.IsEmpty)
            return new(DecodeStatus.Truncated, 0, 0, "The xz data is empty.");
        fixed (byte* first = input)
        {
            using var bytes = new UnmanagedMemoryStream(first, input.Length);
            using var source = new PeekStream(bytes);
            return Decode(source, output);
        }
    }

    private static DecodeResult Decode(PeekStream source, Span<byte> output)
    {
        using var decoder = new XzDecoder(source, context: null, joinedStreams: false) { SizeHint = output.Length };
        int written = 0;
        try
        {
            while (decoder.Read(output[written..]) is > 0 and int read)
                written += read;
            DecodeStatus status = decoder.ReadByte() < 0 ? DecodeStatus.Done : DecodeStatus.OutputFull;
            return new(status, (int)source.Position, written);
        }
        catch (ArchiveException damage)
        {
            DecodeStatus status = damage.Problem.Code switch
            {
                ProblemCode.Truncated => DecodeStatus.Truncated,
                ProblemCode.ChecksumMismatch => DecodeStatus.ChecksumMismatch,
                _ => DecodeStatus.Corrupt,
            };
            return new(status, (int)source.Position, written, damage.Problem.Message);
        }
    }
}
