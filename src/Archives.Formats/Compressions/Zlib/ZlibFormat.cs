using System.Buffers;
using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Deflate;

namespace Archives.Formats.Compressions.Zlib;

/// <summary>
/// zlib (RFC 1950) on its own, as in git objects. One in two thousand pairs of bytes is a valid header, "x^" and "HK" among them,
/// so only a trial decode makes a match.
/// </summary>
internal sealed class ZlibFormat : ICompressionFormat
{
    // Enough input for a block header and some symbols.
    private const int TrialInput = 1024;

    // A match of 258 bytes takes 13 bits in the fixed codes, so this much output takes more than ConvincingInput.
    private const int TrialOutput = 32 << 10;
    private const int ConvincingInput = 128;

    private const byte UsualFirstByte = 0x78;

    public string Name => "zlib";

    public IReadOnlyList<string> Suffixes => [".zlib", ".zz"];

    public Confidence Probe(in Sample sample) => Starts(sample.Head) ? Confidence.Weak : Confidence.None;

    public Stream Open(PeekStream source, FormatContext context) => new ZlibDecoder(source, context.CancellationToken, static rest => Starts(rest.Peek(TrialInput)));

    private static bool Starts(ReadOnlySpan<byte> bytes) => ZlibHeader.Matches(bytes) && SurvivesTrial(bytes[..Math.Min(bytes.Length, TrialInput)]);

    private static bool SurvivesTrial(ReadOnlySpan<byte> input)
    {
        byte[] output = ArrayPool<byte>.Shared.Rent(TrialOutput);
        DecodeResult trial = Inflate.Zlib(input, output.AsSpan(0, TrialOutput));
        ArrayPool<byte>.Shared.Return(output);
        if (trial.Status == DecodeStatus.Done)
            return true;

        // The stream is long, or damaged. Without its checksum, the evidence is what had to be right to get this far.
        if (trial.Written == 0 || IsText(input))
            return false;
        return input[ZlibHeader.Size] switch
        {
            // A stored block repeats its length, and a dynamic block's header describes two complete codes.
            0 or 1 => true,
            byte first when (first & 6) == 4 => true,

            // Almost any bits are symbols in the fixed codes, but chance soon reaches back too far or ends the block.
            _ when trial.Status == DecodeStatus.Corrupt => false,
            _ => trial.Consumed >= ConvincingInput || (input[0] == UsualFirstByte && trial.Status == DecodeStatus.ChecksumMismatch && trial.Consumed == input.Length),
        };
    }

    /// <summary>Text in any ASCII-based encoding lacks the control characters that make up a tenth of compressed bytes.</summary>
    private static bool IsText(ReadOnlySpan<byte> bytes) => !bytes.ContainsAnyInRange((byte)0, (byte)8) && !bytes.ContainsAnyInRange((byte)14, (byte)26);
}
