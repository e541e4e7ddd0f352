using System.Buffers.Binary;

namespace Archives.Formats.Codecs.Deflate;

/// <summary>Decodes data that is all in memory. Output past the written bytes may be overwritten.</summary>
internal static class Inflate
{
    /// <summary>Decodes one Deflate or Deflate64 stream with no framing.</summary>
    public static DecodeResult Raw(ReadOnlySpan<byte> input, Span<byte> output, bool deflate64 = false)
    {
        var inflater = new Inflater(deflate64);
        DecodeResult result = inflater.Decode(input, output, 0);
        inflater.Dispose();
        return result;
    }

    /// <summary>Decodes what may be Deflate, and gives <see cref="Inflater.HasCheckedHeader"/> as evidence.</summary>
    public static DecodeResult Try(ReadOnlySpan<byte> input, Span<byte> output, out bool hasCheckedHeader)
    {
        var inflater = new Inflater(deflate64: false);
        DecodeResult result = inflater.Decode(input, output, 0);
        hasCheckedHeader = inflater.HasCheckedHeader;
        inflater.Dispose();
        return result;
    }

    /// <summary>
    /// Text in any ASCII-based encoding lacks the control characters that make up a tenth of Deflate.
    /// </summary>
    public static bool IsText(ReadOnlySpan<byte> bytes) =>
        !bytes.ContainsAnyInRange((byte)0, (byte)8) && !bytes.ContainsAnyInRange((byte)14, (byte)26);

    /// <summary>Decodes one zlib stream and verifies its Adler-32.</summary>
    public static DecodeResult Zlib(ReadOnlySpan<byte> input, Span<byte> output) => TryZlib(input, output, out _);

    /// <summary>Like <see cref="Try"/>, for what may be zlib.</summary>
    public static DecodeResult TryZlib(ReadOnlySpan<byte> input, Span<byte> output, out bool hasCheckedHeader)
    {
        hasCheckedHeader = false;
        if (input.Length < ZlibHeader.Size)
            return new DecodeResult(DecodeStatus.Truncated, 0, 0, ZlibHeader.CutShort);
        if (ZlibHeader.Fault(input) is { } fault)
            return new DecodeResult(DecodeStatus.Corrupt, 0, 0, fault);

        DecodeResult body = Try(input[ZlibHeader.Size..], output, out hasCheckedHeader);
        int end = ZlibHeader.Size + body.Consumed;
        if (body.Status != DecodeStatus.Done)
            return body with { Consumed = end };
        if (!BinaryPrimitives.TryReadUInt32BigEndian(input[end..], out uint stored))
            return new DecodeResult(DecodeStatus.Truncated, end, body.Written, ZlibHeader.ChecksumCutShort);

        uint actual = Adler32.Update(Adler32.Initial, output[..body.Written]);
        return Checksum.Matches(stored, actual)
            ? body with { Consumed = end + sizeof(uint) }
            : new DecodeResult(DecodeStatus.ChecksumMismatch, end + sizeof(uint), body.Written, Damage.ChecksumMismatch(ZlibHeader.ChecksumName, stored, actual).Message);
    }
}
